#include <gtest/gtest.h>

#include <Eigen/LU>
#include <numbers>

#include "tests/support/scene.hpp"

namespace covey {
namespace {

using Eigen::MatrixXd;
using Values = std::vector<double>;
/// The weight of the observation of one global index for the value at another.
using Weight = std::function<double(Index value, Index observed)>;

MatrixXd as_matrix(const Scene& scene, const Values& values) {
  return Eigen::Map<const MatrixXd>(values.data(), scene.size(), scene.members);
}

/// Mean in the first column, then the covariance.
MatrixXd moments(MatrixXd ensemble) {
  MatrixXd result(ensemble.rows(), ensemble.rows() + 1);
  for (Index i = 0; i < ensemble.rows(); ++i) {
    result(i, 0) = ensemble.row(i).mean();
    ensemble.row(i).array() -= result(i, 0);
  }
  const MatrixXd transposed = ensemble.transpose() / double(ensemble.cols() - 1);
  result.rightCols(ensemble.rows()) = MatrixXd(ensemble * transposed);
  return result;
}

/// The Kalman filter's moments, with the observations' variances divided by their weights.
MatrixXd kalman(const Scene& scene, MatrixXd prior, const std::function<double(Index)>& weight) {
  const ObservationSet& set = scene.sets[0];
  const std::vector<Index>& at = std::get<Selection>(set.observe).indices;
  std::vector<Index> used;
  for (Index o = 0; o < std::ssize(at); ++o) {
    if (weight(at[o]) > 0) used.push_back(o);
  }
  const Index p = std::ssize(used);
  if (p == 0) return prior;
  MatrixXd total(p, p), crossed(scene.size(), p), rows(p, prior.cols());
  for (Index a = 0; a < p; ++a) {
    const Index o = used[a];
    crossed.col(a) = prior.col(1 + at[o]);
    rows.row(a) = prior.row(at[o]);
    rows(a, 0) -= set.values[o];
    for (Index b = 0; b < p; ++b) {
      const double correlation = set.correlation ? set.correlation(o, used[b]) : double(a == b);
      const double error = correlation * std::pow(set.errors[0], 2);
      total(a, b) = prior(at[o], 1 + at[used[b]]) + (a == b ? error / weight(at[o]) : error);
    }
  }
  const MatrixXd solved = total.partialPivLu().solve(rows);
  return prior - MatrixXd(crossed * solved);
}

void expect_local_kalman(const Scene& scene, const Config& config, const Weight& weight) {
  const MatrixXd prior = moments(as_matrix(scene, scene.forecast()));
  const MatrixXd got = moments(as_matrix(scene, analyse_on_all_layouts(scene, config)));
  if (!Communicator(MPI_COMM_WORLD).root()) return;
  for (Index i = 0; i < scene.size(); i += 1 + scene.size() / 25) {
    const MatrixXd expected = kalman(scene, prior, [&](Index at) { return weight(i, at); });
    EXPECT_NEAR(got(i, 0), expected(i, 0), 1e-11) << i;
    EXPECT_NEAR(got(i, 1 + i), expected(i, 1 + i), 1e-11) << i;
  }
}

double gaspari_cohn(double distance, double radius) {
  const double r = 2 * distance / radius;
  if (r <= 1) return (((-r / 4 + 0.5) * r + 0.625) * r - 5.0 / 3) * r * r + 1;
  if (r >= 2) return 0;
  return ((((r / 12 - 0.5) * r + 0.625) * r + 5.0 / 3) * r - 5) * r + 4 - 2 / (3 * r);
}

Weight planar(const Scene& scene, double radius) {
  return [&scene, radius](Index a, Index b) {
    double dx = std::abs(double(a % scene.nx - b % scene.nx));
    if (scene.geometry.period_x > 0) dx = std::min(dx, scene.geometry.period_x - dx);
    return gaspari_cohn(std::hypot(dx, a / scene.nx % scene.ny - b / scene.nx % scene.ny), radius);
  };
}

TEST(ParallelAnalysis, GlobalGivesTheKalmanMeanAndCovariance) {
  Scene scene;
  scene.observe_every(3, 0.7);
  MatrixXd prior = moments(as_matrix(scene, scene.forecast()));
  prior.rightCols(scene.size()) *= 1.1 * 1.1 / 0.9;
  MatrixXd expected = kalman(scene, prior, [](Index) { return 1; });
  expected.rightCols(scene.size()) *= 1.2 * 1.2;
  for (const char* method : {"etkf", "estkf"}) {
    for (const char* solver : {"auto", "eigen"}) {
      for (const char* rotation : {"none", "mean-preserving"}) {
        const Values got = analyse_on_all_layouts(scene, {{"filter.method", method},
                                                          {"filter.solver", solver},
                                                          {"filter.rotation", rotation},
                                                          {"inflation.forgetting", 0.9},
                                                          {"inflation.prior", 1.1},
                                                          {"inflation.posterior", 1.2}});
        EXPECT_LT(
            (moments(as_matrix(scene, got)) - expected).cwiseAbs().maxCoeff<Eigen::PropagateNaN>(),
            1e-12);
      }
    }
  }
}

TEST(ParallelAnalysis, GlobalSumsOverSeveralBlocksKeepTheirBitsAndMatchTheLocalSum) {
  Scene scene{.nx = 60, .ny = 41, .nz = 1, .members = 4};
  scene.observe_every(1, 3);
  const Values global = analyse_on_all_layouts(scene, {});
  const Config everywhere{{"localization.radius", 99}, {"localization.taper", "boxcar"}};
  const Values local = Coupled(scene, everywhere, MPI_COMM_WORLD).analyse(scene.sets);
  EXPECT_LT((as_matrix(scene, global) - as_matrix(scene, local))
                .cwiseAbs()
                .maxCoeff<Eigen::PropagateNaN>(),
            1e-11);
}

TEST(ParallelAnalysis, LocalGivesEachColumnsKalmanFilterOnEveryRoute) {
  for (Scene scene : {Scene{.nz = 1}, Scene{.nx = 3, .ny = 2, .nz = 25, .members = 8},
                      Scene{.nx = 3, .ny = 2, .nz = 25, .members = 47},
                      Scene{.nx = 19, .ny = 3, .nz = 1, .geometry = {.period_x = 19}}}) {
    scene.observe_every(scene.nz > 1 ? 11 : 4, 0.6);
    expect_local_kalman(scene, {{"localization.radius", 3.3}}, planar(scene, 3.3));
    expect_local_kalman(scene,
                        {{"localization.radius", 3.3}, {"filter.rotation", "mean-preserving"}},
                        planar(scene, 3.3));
  }
}

TEST(ParallelAnalysis, LocalFastRoutesMatchTheEigenRouteMemberByMember) {
  for (const Index nz : {1, 30}) {
    for (const double error : {2.0, 0.1, 1e-3}) {
      Scene scene{.nx = 5, .ny = 4, .nz = nz, .members = 23, .land = {3, 7}};
      scene.observe_every(nz > 1 ? 37 : 2, error);
      Config config{{"localization.radius", 3.5},
                    {"inflation.forgetting", 0.9},
                    {"inflation.posterior", 1.1},
                    {"inflation.relax_perturbations", 0.3},
                    {"filter.rotation", "mean-preserving"}};
      const MatrixXd fast = as_matrix(scene, analyse_on_all_layouts(scene, config));
      config.set("filter.solver", "eigen");
      const MatrixXd eigen = as_matrix(scene, analyse_on_all_layouts(scene, config));
      // The eigen-decomposition loses as many digits as the condition number has.
      EXPECT_LT((fast - eigen).cwiseAbs().maxCoeff<Eigen::PropagateNaN>(),
                1e-12 + 1e-14 / (error * error))
          << error;
    }
  }
}

TEST(ParallelAnalysis, LocalMeasuresGreatCirclesOverThePoleAndTheSeam) {
  Scene scene{.nx = 12, .nz = 1, .dx = 30, .y0 = 50, .dy = 10, .geometry = {.spherical = true}};
  scene.observe_every(5, 0.6);
  expect_local_kalman(scene, {{"localization.radius", 5000}}, [](Index a, Index b) {
    const double degree = std::numbers::pi / 180;
    const auto latitude = [&](Index at) {
      const Index j = at / 12;
      return double(50 + 10 * j) * degree;
    };
    const double haversine = std::pow(std::sin((latitude(a) - latitude(b)) / 2), 2) +
                             std::cos(latitude(a)) * std::cos(latitude(b)) *
                                 std::pow(std::sin(double(a % 12 - b % 12) * 15 * degree), 2);
    return gaspari_cohn(2 * 6371 * std::asin(std::sqrt(haversine)), 5000);
  });
}

TEST(ParallelAnalysis, VerticalRadiusAndASetsOwnRadiusMultiplyTheirTapers) {
  Scene scene{.nx = 4, .ny = 3, .nz = 5};
  scene.observe_every(7, 0.6).radius = 2.5;
  expect_local_kalman(scene, {{"localization.radius", 9}, {"localization.vertical_radius", 2.2}},
                      [&](Index a, Index b) {
                        const Index levels = std::abs(a / 12 - b / 12);
                        return planar(scene, 2.5)(a, b) * gaspari_cohn(double(levels), 2.2);
                      });
}

TEST(ParallelAnalysis, CorrelatedErrorsGiveTheKalmanFilterGloballyAndLocally) {
  Scene scene{.nz = 1};
  scene.observe_every(3, 0.6).correlation = [](Index a, Index b) {
    return std::pow(0.6, std::abs(a - b));
  };
  expect_local_kalman(scene, {}, [](Index, Index) { return 1; });
  expect_local_kalman(scene, {{"localization.radius", 3.3}}, planar(scene, 3.3));
}

TEST(ParallelAnalysis, OneObservationLeavesColumnsOutOfReachBitForBit) {
  Scene scene{.nx = 9, .ny = 2, .nz = 1};  // 3 or 6 ranks in a group leave some with no columns
  scene.observe_every(scene.size(), 0.5);
  const Values before = scene.forecast();
  const Values after = analyse_on_all_layouts(
      scene,
      {{"localization.radius", 2}, {"inflation.forgetting", 0.5}, {"inflation.posterior", 2}});
  for (Index n = 0; n < std::ssize(after); ++n) EXPECT_EQ(after[n] == before[n], n % 9 >= 2) << n;
}

TEST(ParallelAnalysis, IdenticalMembersAndNoObservationsChangeNothing) {
  for (const Config& config : {Config{{"inflation.forgetting", 0.9}},
                               Config{{"inflation.forgetting", 0.9}, {"localization.radius", 3}}}) {
    Scene scene;
    EXPECT_EQ(analyse_on_all_layouts(scene, config), scene.forecast());
    scene.observe_every(3, 0.5).assimilate = false;
    EXPECT_EQ(analyse_on_all_layouts(scene, config), scene.forecast());
    scene.spread = 0;
    scene.observe_every(2, 0.5);
    EXPECT_EQ(analyse_on_all_layouts(scene, config), scene.forecast());
  }
}

TEST(ParallelAnalysis, WholeBlocksThatKeepNoRowsGiveTheSameBitsAndTheSameAnswer) {
  Scene scene{.nx = 60, .ny = 25, .members = 5};
  scene.observe_every(1, 3.0).values[1500] = std::nan("");
  scene.land = {7};
  const Values summed = analyse_on_all_layouts(scene, {});
  scene.sets[0].ids.resize(scene.size());
  for (Index o = 0; o < scene.size(); ++o) scene.sets[0].ids[o] = 2 * o;  // no block is whole
  const Values by_rows = Coupled(scene, {}, MPI_COMM_SELF).analyse(scene.sets);
  for (std::size_t n = 0; n < summed.size(); ++n) ASSERT_NEAR(summed[n], by_rows[n], 1e-12);
}

}  // namespace
}  // namespace covey
