// The fast routes and the stride, for each filter and on every layout of a coupled model.
#include <gtest/gtest.h>

#include <cmath>
#include <tuple>
#include <vector>

#include "tests/support/scene.hpp"

namespace covey {
namespace {

using Values = std::vector<double>;

void expect_near(const Values& got, const Values& expected, double tolerance) {
  ASSERT_EQ(got.size(), expected.size());
  for (std::size_t n = 0; n < got.size(); ++n) ASSERT_NEAR(got[n], expected[n], tolerance) << n;
}

Config inflated(const char* method) {
  return {{"filter.method", method},
          {"inflation.forgetting", 0.9},
          {"inflation.posterior", 1.1},
          {"inflation.relax_perturbations", 0.3},
          {"filter.rotation", "mean-preserving"}};
}

TEST(ParallelRoutes, EachClosedFormMatchesTheFiltersOwnCode) {
  // By Lanczos on rows and on sums; on the values, from both; through the weights; and the least
  // ensemble.
  for (const auto& [nz, members, step, error] :
       {std::tuple<Index, int, Index, double>{1, 23, 3, 1.0},
        {2, 19, 1, 3.0},
        {13, 23, 7, 0.2},
        {13, 23, 31, 0.2},
        {70, 9, 31, 0.5},
        {3, 2, 4, 0.5}}) {
    Scene scene{.nx = 7, .ny = 4, .nz = nz, .members = members, .land = {3, 7}};
    scene.observe_every(step, error);
    for (const char* method : {"estkf", "denkf", "enkf", "seik", "enkf-n"}) {
      for (const double radius : {0.0, 4.5}) {
        SCOPED_TRACE(testing::Message() << method << " " << nz << " " << radius);
        Config config = inflated(method);
        if (radius > 0) config.set("localization.radius", radius);
        const Values fast = analyse_on_all_layouts(scene, config);
        config.set("filter.solver", "eigen");
        expect_near(fast, Coupled(scene, config, MPI_COMM_SELF).analyse(scene.sets), 1e-10);
      }
    }
  }
}

TEST(ParallelRoutes, ASerialFilterTakesADeepColumnAsItTakesEachLevel) {
  Scene scene{.nx = 19, .ny = 3, .nz = 11, .land = {3, 80}};
  scene.observe_every(17, 0.6);
  Config config = inflated("ensrf");
  config.set("localization.radius", 4.5);
  const Values by_column = analyse_on_all_layouts(scene, config);
  config.set("localization.vertical_radius", 1e12);
  expect_near(by_column, Coupled(scene, config, MPI_COMM_SELF).analyse(scene.sets), 1e-11);
}

TEST(ParallelStride, EveryTransformFilterIsExactAtTheNodes) {
  for (const Index nz : {2, 7}) {
    Scene scene{
        .nx = 21, .ny = 8, .nz = nz, .geometry = {.period_x = 21}, .land = {3, 24, 25, 200}};
    scene.observe_every(5, 2.0);
    for (const char* method : {"estkf", "denkf", "enkf", "seik", "enkf-n", "netf"}) {
      Config config = inflated(method);
      config.set("localization.radius", 6);
      const Values exact = Coupled(scene, config, MPI_COMM_SELF).analyse(scene.sets);
      config.set("localization.stride", 3);
      const Values strided = analyse_on_all_layouts(scene, config);
      Index differing = 0;
      for (Index n = 0; n < std::ssize(exact); ++n) {
        const Index i = n % scene.nx;
        const Index j = n / scene.nx % scene.ny;
        const bool differs = !(std::abs(strided[n] - exact[n]) < 1e-10);
        differing += Index{differs};
        ASSERT_FALSE(differs && (i % 3 == 0 || i == 20) && (j % 3 == 0 || j == 7)) << method << n;
      }
      EXPECT_GT(differing, std::ssize(exact) / 2) << method;
    }
  }
}

TEST(ParallelStride, ALaterAnalysisSumsItsProfilesAnew) {
  Scene scene{.nx = 4, .ny = 1, .nz = 14};
  scene.observe_every(scene.nx, 2.0);
  const auto after_two = [&] {
    Coupled model(scene, {{"localization.radius", 9}, {"localization.stride", 3}}, MPI_COMM_SELF);
    model.analyse(scene.sets);
    return model.analyse(scene.sets);
  };
  const Values strided = after_two();
  scene.sets[0].ids.resize(scene.nz);
  for (Index o = 0; o < scene.nz; ++o) scene.sets[0].ids[o] = 2 * o;  // no longer a profile
  expect_near(strided, after_two(), 1e-12);
}

TEST(ParallelStride, KeepsItsBitsInManyStripsAndLeavesEqualMembersAlone) {
  Scene scene{.nx = 150, .ny = 23, .nz = 3, .members = 4};
  scene.observe_every(13, 0.7);
  const Config config{{"localization.radius", 5},           {"localization.vertical_radius", 2},
                      {"localization.stride", 2},           {"localization.vertical_stride", 2},
                      {"localization.max_observations", 5}, {"inflation.relax_spread", 0.5}};
  EXPECT_NE(analyse_on_all_layouts(scene, config), scene.forecast());
  scene.spread = 0;
  EXPECT_EQ(analyse_on_all_layouts(scene, config), scene.forecast());
}

}  // namespace
}  // namespace covey
