// getkf, rhf and the sampling error correction against dense loops, and all the methods that treat
// values one by one on any layout and across a restart.
#include <gmock/gmock.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <numeric>

#include "framework/algebra/sampling_correction.hpp"
#include "framework/kernels/rows.hpp"
#include "tests/support/linear_ring.hpp"
#include "tests/support/scene.hpp"

namespace covey {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using testing::ThrowsMessage;
using Values = std::vector<double>;

Config with(Config config, const Config& more) {
  for (const std::string& key : more.keys()) config.set(key, more.value(key));
  return config;
}

Config corrected() {
  return {{"filter.method", "eakf"}, {"filter.sampling_error_correction", true}};
}
Config gain_form(double vertical_radius) {
  return {{"filter.method", "getkf"},
          {"localization.radius", 3.0},
          {"localization.vertical_radius", vertical_radius}};
}
Config adaptive() {
  return {{"inflation.adaptive", 0.6}, {"inflation.adaptive_method", "el-gharamti"}};
}

TEST(ParallelValueRoutes, SamplingCorrectionDampsEachRegressionOfTheEakf) {
  Scene scene{.nz = 1};
  const ObservationSet& set = scene.observe_every(4, 0.7);
  const Index m = scene.members;
  const Index n = scene.size();
  const SamplingCorrection correction(m);
  Values x = scene.forecast();
  const auto members_of = [&](Index i) {
    Values members(m);
    for (Index k = 0; k < m; ++k) members[k] = x[k * n + i];
    return members;
  };
  for (std::size_t o = 0; o < set.values.size(); ++o) {
    Values y = members_of(4 * Index(o));
    const auto [mean, spread] = centre(y, 1);
    const double kept = 0.49 / (0.49 + spread * spread);
    for (Index i = 0; i < n; ++i) {
      Values a = members_of(i);
      const double its_spread = centre(a, 1).spread;
      const double r = std::inner_product(a.begin(), a.end(), y.begin(), 0.0) /
                       (double(m - 1) * spread * its_spread);
      for (Index k = 0; k < m; ++k) {
        const double increment = (1 - kept) * (set.values[o] - mean) + (std::sqrt(kept) - 1) * y[k];
        x[k * n + i] += correction.factor(r) * r * its_spread / spread * increment;
      }
    }
  }
  const Config everywhere{{"localization.radius", 99.0}, {"localization.taper", "boxcar"}};
  for (const Config& config : {corrected(), with(corrected(), everywhere)})
    EXPECT_THAT(analyse_on_all_layouts(scene, config), Pointwise(DoubleNear(1e-11), x));
}

TEST(ParallelValueRoutes, GainFormWithoutAVerticalTaperIsTheLocalEtkf) {
  Scene scene{.nz = 3, .land = {8, 40}};
  scene.observe_every(2, 0.6).correlation = [](Index a, Index b) {
    return std::pow(0.5, std::abs(a - b));
  };
  const Config around{{"localization.taper", "boxcar"},
                      {"inflation.forgetting", 0.9},
                      {"inflation.posterior", 1.1},
                      {"inflation.relax_perturbations", 0.2},
                      {"filter.rotation", "mean-preserving"}};
  const Config etkf{{"filter.method", "etkf"}, {"localization.radius", 3.0}};
  EXPECT_THAT(analyse_on_all_layouts(scene, with(gain_form(9), around)),
              Pointwise(DoubleNear(1e-11), analyse_on_all_layouts(scene, with(etkf, around))));
}

TEST(ParallelValueRoutes, HaveTheSameBitsOnAnyLayout) {
  Scene scene{.nz = 4, .land = {8, 40}};
  scene.observe_every(5, 0.6);
  const Config local{{"localization.radius", 2.5}, {"inflation.prior", 1.05}};
  const Config skewed{{"fields.f.transform", "anamorphosis"}, {"fields.f.minimum", 0.0}};
  const Config of_the_set{{"sets.some.k_factor", 1.0}, {"sets.some.bias_error", 0.3}};
  const Config rhf{{"filter.method", "rhf"}};
  for (const Config& config :
       {rhf, with(rhf, local), with(with(with(corrected(), rhf), local), skewed), gain_form(3),
        with(with(gain_form(3), skewed), of_the_set), with(skewed, of_the_set)}) {
    const Values analysis = analyse_on_all_layouts(scene, config);
    EXPECT_TRUE(std::ranges::all_of(analysis, [](double x) { return std::isfinite(x); }));
    EXPECT_GT(std::abs(analysis[0] - scene.forecast()[0]), 1e-3);
  }
}

TEST(ParallelValueRoutes, SurviveARestartOnAnotherLayout) {
  const Communicator world(MPI_COMM_WORLD);
  std::string path = testing::TempDir() + "covey-routes-" + std::to_string(getpid()) + ".nc";
  world.broadcast(path);
  const Config all = with(adaptive(), {{"ensemble.members", 6},
                                       {"schedule.analysis_interval", 2},
                                       {"schedule.observation_interval", 1},
                                       {"schedule.increment_steps", 2},
                                       {"smoother.lag", 1},
                                       {"sets.ring.bias_error", 0.2},
                                       {"sets.ring.k_factor", 3.0}});
  const Config ranks{{"filter.method", "rhf"},
                     {"filter.sampling_error_correction", true},
                     {"localization.radius", 2.5},
                     {"fields.x.transform", "anamorphosis"}};
  const Config lasting{{"fields.x.persistence", 0.9}, {"fields.x.climate_spread", 0.5}};
  for (const Config& config : {with(all, ranks), with(all, lasting)}) {
    const auto ring = [&](MPI_Comm parent) {
      auto made = std::make_unique<LinearRing>(parent, config, 5, std::vector<Index>{0, 1, 3});
      made->bias = 3;
      return made;
    };
    const auto whole = ring(MPI_COMM_SELF);
    const auto first = ring(MPI_COMM_WORLD);
    first->driven(6);
    first->assimilation.checkpoint(path);
    const auto second = ring(MPI_COMM_SELF);
    second->assimilation.restart(path);
    EXPECT_EQ(second->driven(12), whole->driven(12));
    EXPECT_EQ(second->smoothed(1), whole->smoothed(1));
    EXPECT_EQ(second->assimilation.statistics(), whole->assimilation.statistics());
    world.barrier();
  }
  if (world.root()) std::filesystem::remove(path);
}

// A callback reads the model's arrays, so they must hold the altered members, and then not.
TEST(ParallelValueRoutes, ACallbackSeesWhatABuiltInOperatorSees) {
  const int ranks = Communicator(MPI_COMM_WORLD).size();
  const Config config = with(adaptive(), {{"ensemble.members", std::max(ranks, 2)},
                                          {"schedule.analysis_interval", 3},
                                          {"schedule.observation_interval", 1},
                                          {"schedule.increment_steps", 2}});
  LinearRing selected(MPI_COMM_SELF, config, 5, {3});
  selected.bias = 3;
  LinearRing called(MPI_COMM_WORLD, config, 5, {});
  called.assimilation.set_observations([&](Index step) {
    const ObservationCallback read = [&](int /*member*/, std::span<double> observed) {
      observed[0] = std::get<double*>(called.fields()[0].values)[3];
    };
    return std::vector{ObservationSet{.observe = read,
                                      .values = {3 + LinearRing::observation(step, 3)},
                                      .errors = {LinearRing::error}}};
  });
  EXPECT_EQ(ranks == 1 ? called.driven(9) : called.looped(9), selected.driven(9));
}

TEST(ValueRoutes, SenselessCombinationsAreRefusedWithTheReason) {
  const std::vector<std::pair<Config, std::string>> cases{
      {{{"filter.sampling_error_correction", true}}, "use eakf or rhf"},
      {with(corrected(), {{"ensemble.members", 3}}), "at least 4 members"},
      {with(gain_form(2), {{"filter.check", true}}), "no one transform"},
      {{{"filter.method", "getkf"}}, "needs localization.vertical_radius"},
      {gain_form(2), "no field has any"},
      {{{"localization.radius", 2.0}, {"localization.kept_variance", 0.5}},
       "only the method getkf"},
      {{{"inflation.adaptive_method", "el-gharamti"}}, "needs inflation.adaptive"},
      {{{"fields.x.climate_spread", 1.0}}, "needs a persistence"},
      {{{"fields.x.persistence", 0.9}}, "climate_spread: missing"},
      {{{"bias.drift", 0.1}}, "needs a set with a bias_error"},
      {{{"sets.ring.like", "y"}}, "expected the name of a field"}};
  for (const auto& refused : cases) {
    const Config config = with({{"ensemble.members", 8}}, refused.first);
    EXPECT_THAT([&] { LinearRing(MPI_COMM_SELF, config, 5, {0}).driven(1); },
                ThrowsMessage<InputError>(HasSubstr(refused.second)));
  }
}

}  // namespace
}  // namespace covey
