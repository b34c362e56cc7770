#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <Eigen/Eigenvalues>

#include "covey/random.hpp"
#include "framework/algebra/symmetric_root.hpp"
#include "framework/kernels/dense_lanczos.hpp"
#include "framework/kernels/lanczos.hpp"
#include "framework/kernels/moments.hpp"
#include "framework/kernels/packing.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/root_poles.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/kernels/strips.hpp"
#include "framework/kernels/taper.hpp"
#include "framework/kernels/triangular.hpp"
#include "framework/kernels/weighted_rows.hpp"

namespace covey {
namespace {

using Eigen::MatrixXd;

Matrix normals(Index rows, Index columns, Index seed) {
  Matrix matrix(rows, columns);
  for (Index i = 0; i < rows; ++i) Random(seed, "test").fill_normal(i, 0, matrix.row(i));
  return matrix;
}

MatrixXd plain(const Matrix& matrix) {
  MatrixXd copy(matrix.rows(), matrix.columns());
  for (Index i = 0; i < copy.rows(); ++i) {
    for (Index j = 0; j < copy.cols(); ++j) copy(i, j) = matrix(i, j);
  }
  return copy;
}

MatrixXd inverse_root_of_one_plus(MatrixXd gram) {
  for (Index i = 0; i < gram.rows(); ++i) gram(i, i) += 1;
  return Eigen::SelfAdjointEigenSolver<MatrixXd>(gram).operatorInverseSqrt();
}

double distance(const MatrixXd& a, const MatrixXd& b) {
  return (a - b).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

/// Runs on the best instructions, then without AVX-512, then on the portable path.
class Kernels : public testing::TestWithParam<std::int64_t> {
  void SetUp() override { hwy::DisableTargets(GetParam()); }
  void TearDown() override { hwy::DisableTargets(0); }
};
INSTANTIATE_TEST_SUITE_P(Each, Kernels, testing::Values(0, HWY_AVX3, HWY_AVX3 | HWY_AVX2));

TEST_P(Kernels, ProductsMatchEigenAtAnySize) {
  for (const Index n : {1, 2, 7, 8, 9, 23, 32, 40, 57}) {
    const Matrix a = normals(5 * n, n, n);
    const Matrix b = normals(n, n + 3, -n);
    const MatrixXd transposed = plain(a).transpose();
    Matrix c;
    multiply(a, b, c);
    EXPECT_LT(distance(plain(c), plain(a) * plain(b)), 1e-12) << n;
    multiply_symmetric(a, a, c);
    EXPECT_LT(distance(plain(c), transposed * plain(a)), 1e-12) << n;
    transpose(a.data(), a.stride(), n, n, c.data(), c.stride());
    EXPECT_EQ(distance(plain(c), transposed.leftCols(n)), 0) << n;
  }
}

TEST_P(Kernels, PackingRoundsHalvesAwayFromZeroAndStopsAtWhatNeedsCare) {
  const PackingRule bytes{.scale = 0.5,
                          .offset = 3,
                          .whole = true,
                          .wrap = 256,
                          .lowest = 0,
                          .highest = 255,
                          .largest_ordinary = 1e300,
                          .avoided = {-1, HUGE_VAL}};
  for (const double odd : {double(NAN), HUGE_VAL, 2.9, 131.0, 3 + 0.5 * 255}) {
    for (Index at = 0; at < 20; ++at) {
      std::vector<double> values(32);
      for (Index n = 0; n < 32; ++n) values[n] = n == at ? odd : 3 + 3.75 * double(n);
      std::vector<double> numbers = values;
      ASSERT_EQ(pack_ordinary(bytes, numbers, std::string(32, 1).data()), at) << odd;
      for (Index n = 0; n < at; ++n) {
        EXPECT_EQ(numbers[n], std::int8_t(std::lround((values[n] - 3) / 0.5)));
      }
      for (Index n = at + 1; n < 32; ++n) EXPECT_EQ(numbers[n], values[n]);
      if (!std::isnan(odd)) {
        EXPECT_EQ(numbers[at], odd);
      }
    }
  }
}

TEST_P(Kernels, PlainNumbersPassOnEitherSideOfAFillValueButNotNearIt) {
  for (const double fill : {-999.0, 0.0, 1e20}) {
    const PackingRule floats{.lowest = -3e38,
                             .highest = 3e38,
                             .largest_ordinary = 3e38,
                             .avoided = {fill, HUGE_VAL},
                             .margins = {1e-7 * std::abs(fill) + 1e-38, 0}};
    for (const double odd : {fill, fill * (1 + 5e-8), fill * (1 - 5e-8), -4e38, double(NAN)}) {
      std::vector<double> values(32, 0.5);
      values[2] = -1e25;
      values[3] = 1e25;
      values[21] = odd;
      EXPECT_EQ(pack_ordinary(floats, values, std::string(32, 1).data()), 21) << fill << " " << odd;
    }
  }
}

TEST_P(Kernels, ConversionsTouchNothingBeyondTheirRun) {
  for (Index count = 0; count < 27; ++count) {
    std::vector<double> given(27), back(27, -1);
    for (Index n = 0; n < 27; ++n) given[n] = double(n) / 3;
    std::vector<float> floats(27, -2);
    convert(given.data(), count, floats.data());
    convert(floats.data(), count, back.data());
    for (Index n = 0; n < 27; ++n) {
      EXPECT_EQ(floats[n], n < count ? float(given[n]) : -2);
      EXPECT_EQ(back[n], n < count ? float(given[n]) : -1);
    }
  }
}

TEST_P(Kernels, CountsMissingNumbersUpToOneThatIsOutOfRange) {
  const PackingRule rule{.largest_ordinary = 1e300, .avoided = {5, HUGE_VAL}};
  for (const double odd : {HUGE_VAL, -HUGE_VAL, 9.5, -0.5}) {
    std::vector<double> numbers(64, 9);
    numbers[3] = numbers[17] = 5;
    numbers[4] = NAN;
    numbers[43] = odd;
    std::vector<int> lacking(64, 7);
    Index missing = 0;
    const Index passed = count_within(rule, numbers, 0, 9, lacking.data(), missing);
    EXPECT_TRUE(passed >= 40 && passed <= 43) << passed;
    EXPECT_EQ(missing, 3);
    for (Index n = 0; n < 64; ++n) EXPECT_EQ(lacking[n], n == 3 || n == 4 || n == 17 ? 8 : 7);
  }
}

TEST_P(Kernels, CountsMissingFloatsAndNotThoseNearAFillThatNoFloatHolds) {
  const PackingRule rule{.largest_ordinary = 1e38, .avoided = {5, 0.1}};
  std::vector<float> numbers(64, 9);
  numbers[3] = 5;
  numbers[4] = NAN;
  numbers[20] = 0.1F;
  numbers[50] = HUGE_VALF;
  std::vector<int> lacking(64);
  Index missing = 0;
  const Index passed = count_within(rule, numbers, 0, 1e300, lacking.data(), missing);
  EXPECT_TRUE(passed >= 48 && passed <= 50) << passed;
  EXPECT_EQ(missing, 2);
  for (Index n = 0; n < 64; ++n) EXPECT_EQ(lacking[n], n == 3 || n == 4 ? 1 : 0);
}

TEST_P(Kernels, PackingLeavesMaskedValuesAsTheyAre) {
  const PackingRule rule{.scale = 2, .lowest = 0, .highest = 9, .largest_ordinary = 9};
  std::vector<double> values(32, 6);
  std::string active(32, 1);
  for (const Index n : {0, 9, 10, 31}) {
    values[n] = -1e20;
    active[n] = 0;
  }
  EXPECT_EQ(pack_ordinary(rule, values, active.data()), 32);
  for (Index n = 0; n < 32; ++n) EXPECT_EQ(values[n], active[n] != 0 ? 3 : -1e20);
}

TEST_P(Kernels, MomentsOfMembersMatchEigenFarFromZero) {
  for (const auto& [m, count] : {std::pair<Index, Index>{2, 1}, {7, 13}, {20, 2051}}) {
    Matrix members = normals(m, count, m);
    for (Index k = 0; k < m; ++k) {
      for (double& value : members.row(k)) value += 1e6;
    }
    const MatrixXd given = plain(members);
    std::vector<double> means(count), spreads(count);
    member_moments(members.data(), members.stride(), m, count, means.data(), spreads.data());
    for (Index n = 0; n < count; ++n) {
      const Eigen::ArrayXd column = given.col(n).array() - 1e6;
      EXPECT_NEAR(means[n], 1e6 + column.mean(), 2e-10);
      EXPECT_NEAR(spreads[n], std::sqrt((column - column.mean()).square().sum() / double(m - 1)),
                  1e-14);
    }
    for (const Index step : {1, 6, 7}) {
      std::vector<double> first(count), running_means(count), running_spreads(count);
      for (Index k = 0; k < m; k += step) {
        add_to_moments(members.data(), members.stride(), {k, std::min(k + step, m)}, m, count,
                       {first.data(), running_means.data(), running_spreads.data()});
      }
      EXPECT_EQ(running_means, means);
      EXPECT_EQ(running_spreads, spreads);
    }
  }
}

TEST_P(Kernels, CentreGivesSampleMomentsAndExactZerosForEqualMembers) {
  std::vector<double> values{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
  const Moments moments = centre(values, 2);
  EXPECT_EQ(moments.mean, 6);
  EXPECT_DOUBLE_EQ(moments.spread, std::sqrt(11.0));
  EXPECT_EQ(values.back(), 10);
  values.assign(11, 0.1);
  centre(values, 3);
  EXPECT_EQ(squared_norm(values), 0);
}

TEST_P(Kernels, TapersHaveTheirPublishedValues) {
  const auto taper = [](Taper kind, double ratio) {
    Lanes values{{ratio}};
    apply_taper(kind, {&values, 1});
    return values[0];
  };
  EXPECT_EQ(taper(Taper::gaspari_cohn, 0), 1);
  EXPECT_NEAR(taper(Taper::gaspari_cohn, 0.5), 5.0 / 24, 1e-15);
  EXPECT_NEAR(taper(Taper::gaspari_cohn, 0.75), 19.0 / 1152, 1e-15);
  EXPECT_EQ(taper(Taper::gaspari_cohn, 1), 0);
  EXPECT_EQ(taper(Taper::boxcar, 1), 1);
  EXPECT_EQ(taper(Taper::boxcar, 1 + 1e-15), 0);
  EXPECT_NEAR(taper(Taper::gaussian, std::sqrt(0.075)), std::exp(-0.5), 1e-15);
  EXPECT_NEAR(taper(Taper::exponential, 0.25), std::exp(-1), 1e-15);
}

TEST_P(Kernels, SymmetricRootMatchesTheEigenDecompositionAtAnyCondition) {
  for (const auto& [m, p] :
       {std::pair<Index, Index>{2, 1}, {21, 3}, {21, 21}, {16, 60}, {57, 33}, {83, 70}}) {
    for (const double scale : {0.0, 1e-6, 1e-2, 0.3, 1.0, 2.0, 1e2, 1e4, 1e6}) {
      const Matrix rows = normals(p, m + 1, p);
      const MatrixXd transposed = plain(rows).leftCols(m).transpose() * scale;
      const MatrixXd sums = transposed * plain(rows);
      const MatrixXd root = inverse_root_of_one_plus(sums.leftCols(m));
      const MatrixXd halfway = root * sums;
      SymmetricRoot solver;
      ASSERT_TRUE(solver.from_rows(rows, m, scale));
      Matrix transform, weights;
      transform.set_identity(m);
      solver.apply(transform, weights);
      // Both methods lose as many digits as the condition number has.
      const double rounding = 1e-14 + 1e-15 * sums.leftCols(m).norm();
      EXPECT_LT(distance(plain(transform), root), rounding) << m << " " << p << " " << scale;
      for (Index k = 0; k < m; ++k) {
        EXPECT_NEAR(weights(0, k), root.col(k).dot(halfway.col(m)), rounding);
      }
    }
  }
}

TEST_P(Kernels, CombiningMembersMatchesEigenInPlace) {
  for (const Index m : {2, 9, 16}) {
    const Matrix weights = normals(m, m, m);
    Matrix members = normals(m, 53, -m);
    MatrixXd rows = plain(members);
    for (Index k = 1; k < m; ++k) rows.row(k - 1) = plain(members).row(k) - plain(members).row(0);
    rows.row(m - 1) = plain(members).row(0);
    const MatrixXd transposed = plain(weights).transpose();
    Matrix scratch;
    combine_members(weights, members.data(), members.stride(), 53, members.data(), members.stride(),
                    scratch);
    EXPECT_LT(distance(plain(members), transposed * rows), 1e-13);
  }
}

TEST_P(Kernels, LanczosMatchesTheEigenDecompositionInEachLane) {
  const Index m = 13;
  for (const Index p : {1, 6, 50}) {
    const Matrix rows = normals(p, m + 1, p);
    const Matrix start = normals(m, lanes, 0);
    std::vector<Lanes> weights(p);
    std::vector<Lanes> x(m);
    for (Index lane = 0; lane < lanes; ++lane) {
      for (Index o = 0; o < p; ++o) weights[o][lane] = double(lane * ((o + lane) % 3)) / 16;
      for (Index k = 0; k < m; ++k) x[k][lane] = start(k, lane);
    }
    Lanczos lanczos(m);
    Lanes increment{};
    lanczos.prepare(rows, weights);
    ASSERT_EQ(lanczos.solve(x, increment), 0U);
    for (Index lane = 0; lane < lanes; ++lane) {
      MatrixXd weighted = plain(rows).leftCols(m).transpose();
      for (Index o = 0; o < p; ++o) weighted.col(o) *= weights[o][lane];
      const MatrixXd sums = weighted * plain(rows);
      const MatrixXd root = inverse_root_of_one_plus(sums.leftCols(m));
      const MatrixXd expected = root * plain(start);
      const MatrixXd halfway = root * sums;
      for (Index k = 0; k < m; ++k) EXPECT_NEAR(x[k][lane], expected(k, lane), 1e-12);
      EXPECT_NEAR(increment[lane], expected.col(lane).dot(halfway.col(m)), 1e-12);
    }
  }
}

TEST_P(Kernels, WeightedRowsAreSummedAndTakenInTurnAsByEigen) {
  for (const auto& [m, p] :
       {std::pair<Index, Index>{2, 1}, {21, 131}, {72, 48}, {61, 302}, {48, 151}, {53, 193}}) {
    const Matrix rows = normals(p, 2 * m + 1, p);
    std::vector<const double*> places(p);
    std::vector<double> weights(p);
    MatrixXd expected_sums = MatrixXd::Zero(2 * m + 1, m);
    Matrix x = normals(m, 59, 1);
    MatrixXd expected = plain(x);
    MatrixXd expected_means = MatrixXd::Zero(1, 59);
    for (Index o = 0; o < p; ++o) {
      places[o] = rows.row(o).data();
      weights[o] = 1 / double(m + o);
      const MatrixXd column = plain(rows).row(o).transpose();
      const MatrixXd s = plain(rows).row(o).leftCols(m);
      const MatrixXd h = MatrixXd(s * expected) * weights[o];
      expected_sums += MatrixXd(column * s) * weights[o];
      expected -= MatrixXd(MatrixXd(s.transpose()) * h);
      expected_means += h * rows(o, m);
    }
    Matrix sums, scratch;
    reduce_weighted_rows({places, weights, 2 * m + 1}, m, sums, scratch);
    mirror_lower(sums);
    EXPECT_LT(distance(plain(sums), expected_sums), 1e-13);
    reduce_weighted_rows({places, weights, m + 1}, m, sums, scratch);
    mirror_lower(sums);
    expected_sums.conservativeResize(m + 1, m);
    EXPECT_LT(distance(plain(sums), expected_sums), 1e-13);
    Matrix means(1, 59);
    apply_rows_in_turn({places, weights, 2 * m + 1}, x, means.data());
    EXPECT_LT(distance(plain(x), expected), 1e-12);
    EXPECT_LT(distance(plain(means), expected_means), 1e-12);
  }
}

TEST_P(Kernels, CholeskyAndTwoSubstitutionsSolveASystem) {
  for (const Index n : {1, 8, 13, 43}) {
    Matrix a;
    multiply_symmetric(normals(3 * n, n, n), normals(3 * n, n, n), a);
    const MatrixXd given = plain(a);
    ASSERT_TRUE(cholesky_upper(a));
    Matrix x = normals(n, 35, 0);
    solve_forward({a.data(), 1, a.stride()}, x);
    solve_backward({a.data(), a.stride(), 1}, x);
    EXPECT_LT(distance(given * plain(x), plain(normals(n, 35, 0))), 1e-13) << n;
    a.set_identity(n);
    a(n - 1, n - 1) = 0;
    EXPECT_FALSE(cholesky_upper(a));
  }
}

TEST_P(Kernels, DenseLanczosMatchesTheEigenDecompositionOrDeclines) {
  for (const Index m : {2, 21, 75}) {
    Matrix sums;
    reduce_rows(normals(9, m + 1, m), m, sums);
    for (const double scale : {0.0, 1e-5, 0.01, 0.3}) {
      const MatrixXd root = inverse_root_of_one_plus(plain(sums).topRows(m) * scale);
      Matrix x = normals(m, 3, 0);
      const MatrixXd expected = root * plain(x);
      const MatrixXd halfway = MatrixXd(plain(sums).row(m)) * root;
      Matrix products(1, 3);
      DenseLanczos lanczos;
      ASSERT_TRUE(lanczos.prepare(sums, scale, 500));
      lanczos.apply(x, products.data());
      EXPECT_LT(distance(plain(x), expected), 1e-13) << m << " " << scale;
      EXPECT_LT(distance(plain(products), halfway * expected), 1e-12) << m << " " << scale;
    }
    EXPECT_FALSE(DenseLanczos().prepare(sums, 100, 50));
    EXPECT_FALSE(DenseLanczos().prepare(sums, std::nan(""), 500));
  }
}

TEST_P(Kernels, AStripIsGatheredByColumnAndOnlyItsWantedValuesAreScattered) {
  const Matrix given = normals(3, 230, 1);
  std::vector<StripLevel> levels(11);
  for (unsigned s = 0; s < 11; ++s) levels[s] = {3 + 19 * Index{s}, s < 2 ? 0xffff : s * 5557};
  const Strip strip{3, given.stride(), levels};
  Matrix columns(lanes, 3 * Index{16});
  gather_strip(strip, given.data(), columns);
  Matrix scattered(3, 230);
  scatter_strip(strip, columns, scattered.data());
  MatrixXd expected = MatrixXd::Zero(3, 230);
  for (Index n = 0; n < lanes * 33; ++n) {
    const Index lane = n % lanes, k = n / lanes % 3, s = n / lanes / 3;
    const Index at = levels[s].first + lane;
    EXPECT_EQ(columns(lane, 16 * k + s), given(k, at));
    if ((levels[s].wanted >> lane & 1) != 0) expected(k, at) = given(k, at);
  }
  EXPECT_EQ(distance(plain(scattered), expected), 0);
}

TEST(RootPoles, GiveTheInverseRootToRoundingOverTheirRange) {
  for (int step = 0; step <= 1100; ++step) {
    const double largest = std::pow(10, step / 100.0);
    for (const double x : {1.0, std::cbrt(largest), std::sqrt(largest), largest}) {
      double sum = 0;
      for (const Pole& pole : root_poles(largest)) sum += pole.weight / (x + pole.shift);
      EXPECT_NEAR(sum * std::sqrt(x), 1, 3e-15) << largest;
    }
  }
}

}  // namespace
}  // namespace covey
