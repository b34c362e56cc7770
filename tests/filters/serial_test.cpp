#include <gtest/gtest.h>

#include <cmath>

#include "tests/support/scene.hpp"

namespace covey {
namespace {

using Values = std::vector<double>;
/// The weight of the observation of one global index for the value at another.
using Weight = std::function<double(Index value, Index observed)>;

/// Anderson (2003), on the whole state: adjust the observed members, and regress the change.
void adjust(const Scene& scene, Index at, double observed, double error, const Weight& weight,
            Values& x) {
  const Index n = scene.size();
  const int m = scene.members;
  Values y(m);
  double mean = 0;
  double variance = 0;
  for (int k = 0; k < m; ++k) mean += x[k * n + at] / m;
  for (int k = 0; k < m; ++k) y[k] = x[k * n + at] - mean;
  for (int k = 0; k < m; ++k) variance += y[k] * y[k] / (m - 1);
  const double posterior = 1 / (1 / variance + 1 / (error * error));
  const double shift = posterior * (observed - mean) / (error * error);
  for (Index i = 0; i < n; ++i) {
    double slope = 0;
    for (int k = 0; k < m; ++k) slope += (x[k * n + i] - x[i]) * y[k] / (m - 1) / variance;
    for (int k = 0; k < m; ++k) {
      x[k * n + i] +=
          weight(i, at) * slope * (shift + (std::sqrt(posterior / variance) - 1) * y[k]);
    }
  }
}

void expect_textbook_filter(const Scene& scene, Config config, const Weight& weight) {
  const Index n = scene.size();
  Values expected = scene.forecast();
  for (Index i = 0; i < n; ++i) {
    double mean = 0;
    for (int k = 0; k < scene.members; ++k) mean += expected[k * n + i] / scene.members;
    for (int k = 0; k < scene.members; ++k) {
      expected[k * n + i] = mean + (expected[k * n + i] - mean) / 0.9;
    }
  }
  for (const ObservationSet& set : scene.sets) {
    const std::vector<Index>& at = std::get<Selection>(set.observe).indices;
    for (std::size_t o = 0; o < at.size(); ++o) {
      adjust(scene, at[o], set.values[o], set.errors[0], weight, expected);
    }
  }
  config.set("inflation.forgetting", 0.81);
  const Values got = analyse_on_all_layouts(scene, config);
  double error = 0;
  for (std::size_t i = 0; i < got.size(); ++i) error += std::abs(got[i] - expected[i]);
  EXPECT_LT(error / double(got.size()), 1e-13);
}

Weight exponential(const Scene& scene, double radius, double vertical_radius) {
  return [=](Index a, Index b) {
    const auto taper = [](double ratio) { return ratio <= 1 ? std::exp(-4 * ratio) : 0; };
    const Index layer = scene.nx * scene.ny;
    const Index dx = std::abs(a % scene.nx - b % scene.nx);
    const Index dy = a % layer / scene.nx - b % layer / scene.nx;
    const Index dz = std::abs(a / layer - b / layer);
    return taper(std::hypot(std::min(dx, scene.nx - dx), dy) / radius) *
           taper(double(dz) / vertical_radius);
  };
}

TEST(ParallelSerialFilter, GlobalMatchesTheTextbookFilter) {
  Scene scene;
  scene.observe_every(3, 0.7);
  scene.observe_every(40, 0.2).name = "sparse";
  expect_textbook_filter(scene, {{"filter.method", "ensrf"}}, [](Index, Index) { return 1.0; });
}

TEST(ParallelSerialFilter, LocalMatchesTheTextbookFilterAcrossRanksAndTheSeam) {
  for (const Index step : {2, 11, 1000}) {
    Scene scene;
    scene.ny = 13;
    scene.geometry.period_x = double(scene.nx);
    scene.observe_every(step, 0.7);
    scene.observe_every(step + 3, 0.3).name = "second";
    Config config{{"filter.method", "eakf"},
                  {"localization.radius", 2.7},
                  {"localization.taper", "exponential"}};
    expect_textbook_filter(scene, config, exponential(scene, 2.7, INFINITY));
    config.set("localization.vertical_radius", 1.5);
    expect_textbook_filter(scene, config, exponential(scene, 2.7, 1.5));
  }
}

TEST(ParallelSerialFilter, RefusesCorrelatedErrors) {
  Scene scene;
  scene.observe_every(3, 0.7).correlation = [](Index, Index) { return 0.1; };
  Coupled coupled(scene, {{"filter.method", "ensrf"}}, MPI_COMM_WORLD);
  EXPECT_THROW(coupled.analyse(scene.sets), InputError);
}

TEST(ParallelFilters, AllKeepTheirBitsOnAnyLayoutAndLeaveIdenticalMembersAlone) {
  for (const auto& [name, make] : builtin_filters()) {
    for (const bool local : {false, true}) {
      SCOPED_TRACE(name);
      Config config{{"filter.method", name}};
      if (local && !make(config)->traits().localizable) continue;
      if (name == "ienks") config.set("filter.window", 0);  // the scene has no model to run again
      if (local) config.set("localization.radius", 2.5);
      Scene scene;
      scene.observe_every(4, 0.7);
      EXPECT_NE(analyse_on_all_layouts(scene, config), scene.forecast());
      scene.spread = 0;
      EXPECT_EQ(Coupled(scene, config, MPI_COMM_WORLD).analyse(scene.sets), scene.forecast());
    }
  }
}

}  // namespace
}  // namespace covey
