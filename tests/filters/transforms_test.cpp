#include <gtest/gtest.h>

#include <Eigen/LU>
#include <cmath>
#include <set>

#include "covey/filter.hpp"
#include "framework/algebra/rotation.hpp"

namespace covey {
namespace {

using Eigen::MatrixXd;

MatrixXd times(const MatrixXd& a, const MatrixXd& b) { return a.lazyProduct(b); }
MatrixXd flip(const MatrixXd& a) { return a.transpose(); }
MatrixXd identity(Index size) { return MatrixXd::Identity(size, size); }
MatrixXd sum(const MatrixXd& a, double factor, const MatrixXd& b) { return a + factor * b; }
MatrixXd mean(const MatrixXd& a) {
  return times(a, MatrixXd::Constant(a.cols(), 1, 1 / double(a.cols())));
}
MatrixXd spread_over(const MatrixXd& column, Index count) {
  return times(column, MatrixXd::Ones(1, count));
}
MatrixXd centred(const MatrixXd& a) { return sum(a, -1, spread_over(mean(a), a.cols())); }
MatrixXd covariance(const MatrixXd& a) { return times(a, flip(a)) / double(a.cols() - 1); }
double distance(const MatrixXd& a, const MatrixXd& b) { return sum(a, -1, b).norm(); }

Matrix to_matrix(const MatrixXd& a) {
  Matrix result(a.rows(), a.cols());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) result(i, j) = a(i, j);
  }
  return result;
}

MatrixXd to_eigen(const Matrix& a) {
  MatrixXd result(a.rows(), a.columns());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.columns(); ++j) result(i, j) = a(i, j);
  }
  return result;
}

MatrixXd normals(Index seed, std::string_view purpose, Index rows, Index columns) {
  MatrixXd result(rows, columns);
  Random(seed, purpose).fill_normal(0, 0, {result.data(), std::size_t(result.size())});
  return result;
}

/// A linear Gaussian problem with R = I and a forecast mean of zero.
struct Case {
  Case(Index seed, Index n, Index m, Index p, double scale = 1)
      : x(centred(normals(seed, "x", n, m))),
        h(scale * normals(seed, "h", p, n)),
        d(normals(seed, "d", p, 1)),
        e(centred(normals(seed, "e", p, m))) {}

  MatrixXd s() const { return times(h, x); }
  Matrix gram() const { return to_matrix(times(flip(s()), s())); }
  MatrixXd gain() const {
    const MatrixXd inverse = sum(covariance(s()), 1, identity(h.rows())).inverse();
    return times(times(covariance(x), flip(h)), inverse);
  }
  /// I − K H.
  MatrixXd reduction() const { return sum(identity(x.rows()), -1, times(gain(), h)); }

  struct Result {
    MatrixXd mean;
    MatrixXd anomalies;
    Matrix transform;
  };
  Result solve(Filter& filter) const {
    const Index m = x.cols();
    const MatrixXd innovation = times(flip(s()), d);
    Weights weights{std::vector<double>(m, NAN), to_matrix(MatrixXd::Constant(m, m, NAN))};
    filter.solve({gram(), std::span(innovation.data(), m), h.rows(), to_matrix(times(flip(s()), e)),
                  to_matrix(times(flip(x), x)), Random(1, "filter")},
                 weights);
    MatrixXd shift(m, 1);
    std::ranges::copy(weights.mean, shift.data());
    return {times(x, shift), times(x, to_eigen(weights.transform)), weights.transform};
  }

  /// The likelihood-weighted mean and covariance of the members.
  std::pair<MatrixXd, MatrixXd> weighted_moments() const {
    const Index m = x.cols();
    const MatrixXd misfit = sum(s(), -1, spread_over(d, m));
    MatrixXd w(m, 1);
    for (Index k = 0; k < m; ++k) w(k) = std::exp(-MatrixXd(misfit.col(k)).squaredNorm() / 2);
    w /= w.sum();
    MatrixXd scaled = sum(x, -1, spread_over(times(x, w), m));
    for (Index k = 0; k < m; ++k) scaled.col(k) *= std::sqrt(w(k));
    return {times(x, w), times(scaled, flip(scaled))};
  }

  MatrixXd x, h, d, e;
};

/// Fewer and more members than values and observations; no information, and a lot.
std::vector<Case> cases() {
  std::vector<Case> all;
  for (Index seed = 0; seed < 24; ++seed) {
    const std::array scales{1.0, 0.0, 0.1, 5.0};
    all.emplace_back(seed, 1 + seed * 5 % 13, 2 + seed * 7 % 17, 1 + seed * 3 % 11,
                     scales[seed % 4]);
  }
  return all;
}

std::unique_ptr<Filter> make(const std::string& method, const std::string& root = "symmetric") {
  return builtin_filters().at(method)({{"filter.method", method}, {"filter.square_root", root}});
}

std::string second_root(const std::string& method) {
  return method == "etkf" ? "one-sided" : method == "estkf" || method == "seik" ? "cholesky" : "";
}

/// Visits each registered transform filter with each square root that it accepts.
void for_each_filter(const std::function<void(const std::string&, Filter&)>& visit) {
  for (const auto& [method, factory] : builtin_filters()) {
    for (const std::string root : {"symmetric", "cholesky", "one-sided"}) {
      SCOPED_TRACE(testing::Message() << method << ", " << root);
      std::unique_ptr<Filter> filter;
      try {
        filter = make(method, root);
      } catch (const InputError&) {
        EXPECT_NE(root, "symmetric");
        EXPECT_NE(root, second_root(method));
        continue;
      }
      if (dynamic_cast<SerialFilter*>(filter.get()) == nullptr) visit(method, *filter);
    }
  }
}

TEST(Filters, SquareRootFiltersGiveTheKalmanMeanAndCovariance) {
  const std::set<std::string> others{"denkf", "enkf", "enkf-n", "lknetf", "netf", "particle"};
  for_each_filter([&](const std::string& method, Filter& filter) {
    if (others.contains(method)) return;
    const double tolerance = method == "etkf-ode" ? 1e-6 : 1e-9;
    for (const Case& problem : cases()) {
      const Case::Result got = problem.solve(filter);
      EXPECT_LT(distance(got.mean, times(problem.gain(), problem.d)), tolerance);
      EXPECT_LT(
          distance(covariance(got.anomalies), times(problem.reduction(), covariance(problem.x))),
          tolerance);
      EXPECT_LT(check_transform(problem.gram(), got.transform).square_root_error, tolerance);
    }
  });
}

TEST(Filters, AreUnbiasedUnlessTheyWarn) {
  for_each_filter([](const std::string& /*method*/, Filter& filter) {
    double worst = 0;
    for (const Case& problem : cases()) {
      const double bias = check_transform(problem.gram(), problem.solve(filter).transform).bias;
      ASSERT_TRUE(std::isfinite(bias));
      worst = std::max(worst, bias);
    }
    EXPECT_EQ(worst < 1e-7, filter.traits().warning.empty()) << worst;
  });
}

TEST(Filters, KeepTheMomentsWhenTheObservationsSayNothing) {
  for_each_filter([](const std::string& /*method*/, Filter& filter) {
    const Case problem(1, 4, 9, 3, 0);
    const Case::Result got = problem.solve(filter);
    EXPECT_LT(got.mean.norm(), 1e-13);
    EXPECT_LT(distance(covariance(got.anomalies), covariance(problem.x)), 1e-12);
  });
}

TEST(Filters, SymmetricOnesAreTheRootOfTheReductionFromTheLeft) {
  std::set<std::string> symmetric;
  for_each_filter([&](const std::string& method, Filter& filter) {
    if (!filter.traits().symmetric) return;
    symmetric.insert(method);
    const Case problem(2, 6, 5, 4);
    MatrixXd root = problem.reduction();  // Denman–Beavers iteration for (I − K H)^1/2
    MatrixXd inverse = identity(6);
    for (int iteration = 0; iteration < 30; ++iteration) {
      const MatrixXd next = sum(root, 1, inverse.inverse()) / 2.0;
      inverse = sum(inverse, 1, root.inverse()) / 2.0;
      root = next;
    }
    EXPECT_LT(distance(problem.solve(filter).anomalies, times(root, problem.x)), 1e-10);
  });
  EXPECT_TRUE(symmetric.contains("etkf") && symmetric.contains("estkf"));
}

TEST(Filters, EnkfAndDenkfApplyTheKalmanGainToTheMembers) {
  for (const Case& problem : cases()) {
    const MatrixXd gain = problem.gain();
    const Case::Result enkf = problem.solve(*make("enkf"));
    const Case::Result denkf = problem.solve(*make("denkf"));
    EXPECT_LT(distance(enkf.mean, times(gain, problem.d)), 1e-9);
    EXPECT_LT(distance(denkf.mean, times(gain, problem.d)), 1e-9);
    EXPECT_LT(
        distance(enkf.anomalies, sum(problem.x, 1, times(gain, sum(problem.e, -1, problem.s())))),
        1e-9);
    EXPECT_LT(distance(denkf.anomalies, sum(problem.x, -0.5, times(gain, problem.s()))), 1e-9);
  }
}

TEST(EnkfN, IsTheKalmanFilterWithAnInflationThatGrowsWithTheInnovations) {
  double previous = 0;
  for (const double size : {0.0, 3.0, 10.0}) {
    Case problem(3, 5, 8, 4);
    problem.d *= size;
    const Case::Result got = problem.solve(*make("enkf-n"));
    const double inflation = mean(to_eigen(got.transform))(0) * 8;  // T 1 = inflation × 1
    problem.x *= inflation;
    EXPECT_LT(distance(got.mean, times(problem.gain(), problem.d)), 1e-9);
    EXPECT_LT(
        distance(covariance(got.anomalies), times(problem.reduction(), covariance(problem.x))),
        1e-9);
    EXPECT_GT(inflation, previous);
    previous = inflation;
  }
}

TEST(Netf, GivesTheWeightedMoments) {
  const Case problem(4, 3, 12, 2);
  const Case::Result got = problem.solve(*make("netf"));
  const auto [centre, spread] = problem.weighted_moments();
  EXPECT_LT(distance(got.mean, centre), 1e-12);
  EXPECT_LT(distance(covariance(got.anomalies) * (11.0 / 12), spread), 1e-12);
}

TEST(Particle, SamplesTheWeightedMembersAndSurvivesDistantObservations) {
  Case problem(5, 1, 400, 1);
  const auto filter = builtin_filters().at("particle")({{"filter.bandwidth", 0.5}});
  const auto [centre, spread] = problem.weighted_moments();
  EXPECT_LT(distance(problem.solve(*filter).mean, centre), 3 * std::sqrt(spread(0) / 400));
  problem.d(0) = 1e8;
  const double left = covariance(problem.solve(*filter).anomalies)(0);
  EXPECT_NEAR(left / covariance(problem.x)(0), 0.25, 0.06);  // bandwidth², within 3 deviations
}

TEST(TransformCheck, MeasuresTheShortfallAndStopsBadFilters) {
  Case problem(6, 7, 7, 5);
  problem.x = centred(identity(7));
  const Case::Result got = problem.solve(*make("etkf", "one-sided"));
  const TransformCheck check = check_transform(problem.gram(), got.transform);
  EXPECT_NEAR(check.bias, std::sqrt(7.0) * mean(got.anomalies).norm(), 1e-12);
  EXPECT_NEAR(check.spread_shortfall,
              1 - centred(got.anomalies).squaredNorm() / got.anomalies.squaredNorm(), 1e-12);
  EXPECT_NO_THROW(problem.solve(*checked(make("seik", "cholesky"))));
  EXPECT_THROW(problem.solve(*checked(make("etkf", "one-sided"))), Error);
  EXPECT_THROW(problem.solve(*checked(make("denkf"))), Error);
}

TEST(Filters, RejectTheKeysOfOtherMethods) {
  const FilterRegistry filters = builtin_filters();
  for (const auto& [method, factory] : filters) {
    if (method == "particle") continue;
    EXPECT_THROW(factory({{"filter.bandwidth", 0.3}}), InputError) << method;
  }
  EXPECT_NO_THROW(filters.at("particle")({{"filter.bandwidth", 0.3}}));
  EXPECT_THROW(make("etkf", "cholesky"), InputError);
  EXPECT_THROW(make("estkf", "one-sided"), InputError);
  EXPECT_THROW(make("ensrf", "cholesky"), InputError);
}

TEST(Rotation, IsOrthogonalAndTurnsOmegaIntoARandomOmega) {
  for (const Index m : {2, 3, 17}) {
    Matrix rotation;
    Matrix omega;
    random_rotation(Rotation::random, m, Random(m, "rotation"), rotation);
    EXPECT_LT(distance(times(to_eigen(rotation), flip(to_eigen(rotation))), identity(m)), 1e-13);
    random_rotation(Rotation::mean_preserving, m, Random(m, "rotation"), rotation);
    deterministic_omega(m, omega);
    const MatrixXd rows = times(flip(to_eigen(omega)), to_eigen(rotation));
    EXPECT_LT(distance(times(rows, flip(rows)), identity(m - 1)), 1e-13);
    EXPECT_LT(mean(rows).norm(), 1e-14);
  }
}

}  // namespace
}  // namespace covey
