#include <gmock/gmock.h>

#include <Eigen/LU>

#include "tests/support/linear_ring.hpp"

namespace covey {
namespace {

using Eigen::MatrixXd;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Values = std::vector<double>;

constexpr Index size = 5;
std::vector<Index> observed() { return {0, 3}; }

Config with(Config config, const Config& more) {
  for (const std::string& key : more.keys()) config.set(key, more.value(key));
  if (!config.has("ensemble.members")) config.set("ensemble.members", 8);
  return config;
}

struct Gaussian {
  MatrixXd mean;
  MatrixXd covariance;
};

MatrixXd product(const MatrixXd& a, const MatrixXd& b) { return a * b; }
MatrixXd sandwich(const MatrixXd& a, const MatrixXd& b) {
  return product(product(a, b), a.transpose());
}

Gaussian moments(const Values& values) {
  const Index m = std::ssize(values) / size;
  MatrixXd x = Eigen::Map<const MatrixXd>(values.data(), size, m);
  const MatrixXd mean = product(x, MatrixXd::Constant(m, 1, 1 / double(m)));
  x -= product(mean, MatrixXd::Ones(1, m));
  return {mean, product(x, x.transpose()) / double(std::max<Index>(m - 1, 1))};
}

Gaussian moments(double (*value)(int, Index), int members) {
  Values values(members * size);
  for (Index n = 0; n < members * size; ++n) values[n] = value(int(n / size), n % size);
  return moments(values);
}

MatrixXd dynamics() {
  MatrixXd a = 0.9 * MatrixXd::Identity(size, size);
  for (Index i = 0; i < size; ++i) a(i, (i + size - 1) % size) = 0.3;
  return a;
}

Gaussian predicted(const Gaussian& state) {
  return {product(dynamics(), state.mean), sandwich(dynamics(), state.covariance)};
}

Gaussian corrected(Gaussian state, Index step) {
  for (const Index at : observed()) {
    const MatrixXd gain =
        state.covariance.col(at) / (state.covariance(at, at) + std::pow(LinearRing::error, 2));
    state.mean += gain * (LinearRing::observation(step, at) - state.mean(at));
    state.covariance -= product(gain, state.covariance.row(at));
  }
  return state;
}

void expect_near(const Gaussian& got, const Gaussian& expected) {
  EXPECT_LT((got.mean - expected.mean).norm(), 1e-10);
  EXPECT_LT((got.covariance - expected.covariance).norm(), 1e-10);
}

Values run(const Config& config, Index steps) {
  return LinearRing(MPI_COMM_WORLD, with(config, {}), size, observed()).driven(steps);
}

/// Every observation reaches every point in full, so a local analysis is the global one.
Config everywhere() { return {{"localization.radius", 9.0}, {"localization.taper", "boxcar"}}; }

TEST(ParallelSmoother, EqualsRauchTungStriebel) {
  constexpr int steps = 5;
  std::vector<Gaussian> filtered{moments(LinearRing::initial, 8)};
  for (int step = 1; step <= steps; ++step) {
    filtered.push_back(corrected(predicted(filtered.back()), step));
  }
  for (const Config& config :
       {Config{}, everywhere(), with(everywhere(), {{"filter.method", "ensrf"}}),
        with(everywhere(), {{"filter.method", "seik"}, {"filter.rotation", "mean-preserving"}}),
        Config{{"filter.method", "ienks"}, {"filter.window", 3}, {"filter.tolerance", 0.0}},
        with(everywhere(), {{"filter.method", "ienks"},
                            {"filter.window", 4},
                            {"filter.rotation", "mean-preserving"}}),
        Config{{"filter.passes", 4}, {"filter.window", 3}},
        with(everywhere(),
             {{"filter.method", "eakf"}, {"filter.passes", 2}, {"filter.window", 3}})}) {
    LinearRing ring(MPI_COMM_WORLD, with(config, {{"smoother.lag", 3}}), size, observed());
    ring.driven(2);
    EXPECT_TRUE(ring.smoothed(2).empty());
    expect_near(moments(ring.driven(steps)), filtered[steps]);
    Gaussian smooth = filtered[steps];
    for (int lag = 1; lag <= 3; ++lag) {
      const Gaussian& then = filtered[steps - lag];
      const Gaussian next = predicted(then);
      const MatrixXd gain = product(product(then.covariance, dynamics().transpose()),
                                    next.covariance.partialPivLu().inverse());
      smooth = {then.mean + product(gain, smooth.mean - next.mean),
                then.covariance + sandwich(gain, smooth.covariance - next.covariance)};
      expect_near(moments(ring.smoothed(lag)), smooth);
    }
  }
}

TEST(ParallelSmoother, TakesInflationForModelError) {
  for (const Config& config : {Config{}, everywhere()}) {
    LinearRing ring(MPI_COMM_WORLD,
                    with(config, {{"smoother.lag", 1}, {"inflation.forgetting", 0.8}}), size,
                    observed());
    const Gaussian first = moments(ring.driven(1));
    const Gaussian second = moments(ring.driven(2));
    const Gaussian next = predicted(first);
    const MatrixXd gain = product(product(first.covariance, dynamics().transpose()),
                                  0.8 * next.covariance.partialPivLu().inverse());
    const MatrixXd expected = first.mean + product(gain, second.mean - next.mean);
    EXPECT_LT((moments(ring.smoothed(1)).mean - expected).norm(), 1e-10);
  }
}

TEST(ParallelWindow, FourDimensionalEqualsSequential) {
  const Config window{{"schedule.analysis_interval", 3}, {"schedule.observation_interval", 1}};
  Gaussian sequential = moments(LinearRing::initial, 8);
  for (int step = 1; step <= 6; ++step) sequential = corrected(predicted(sequential), step);
  expect_near(moments(run(window, 6)), sequential);
  expect_near(moments(run(with(window, everywhere()), 6)), sequential);
  expect_near(moments(run(with(window, {{"filter.method", "ienks"}}), 6)), sequential);
  expect_near(moments(run(with(window, {{"filter.passes", 3}}), 6)), sequential);
}

TEST(ParallelWindow, IncrementComesInEqualShares) {
  const Config window{{"schedule.analysis_interval", 4}};
  const auto standing = [&](const Config& config, Index steps) {
    LinearRing ring(MPI_COMM_WORLD, with(window, config), size, observed());
    ring.keep = 1;
    ring.carry = 0;
    return ring.driven(steps);
  };
  const Values forecast = standing({}, 3);
  const Values analysis = standing({}, 4);
  ASSERT_NE(analysis, forecast);
  for (const auto& [step, share] : {std::pair{4, 1.0 / 3}, {5, 2.0 / 3}, {6, 1}, {7, 1}}) {
    const Values got = standing({{"schedule.increment_steps", 3}}, step);
    for (std::size_t n = 0; n < got.size(); ++n) {
      EXPECT_NEAR(got[n], forecast[n] + share * (analysis[n] - forecast[n]), 1e-14);
    }
  }
}

TEST(ParallelHybrid, MeanFollowsTheBlendAndSpreadTheFilter) {
  const Gaussian forecast = predicted(moments(LinearRing::initial, 8));
  const MatrixXd fixed = 0.25 * moments(LinearRing::of_static, 11).covariance;
  const Config hybrid{{"hybrid.weight", 0.3},
                      {"hybrid.scale", 0.5},
                      {"hybrid.members", 11},
                      {"inflation.forgetting", 0.8}};
  const MatrixXd inflated = forecast.covariance / 0.8;
  const Gaussian expected{corrected({forecast.mean, 0.7 * inflated + 0.3 * fixed}, 1).mean,
                          corrected({forecast.mean, inflated}, 1).covariance};
  expect_near(moments(run(hybrid, 1)), expected);
  expect_near(moments(run(with(hybrid, everywhere()), 1)), expected);
}

TEST(ParallelHybrid, EnoiOfOneStateIsOptimalInterpolation) {
  const Config enoi{{"filter.method", "enoi"}, {"hybrid.members", 4}, {"ensemble.members", 1}};
  Gaussian state = moments(LinearRing::initial, 1);
  for (int step = 1; step <= 3; ++step) {
    const MatrixXd fixed = moments(LinearRing::of_static, 4).covariance;
    state.mean = corrected({predicted(state).mean, fixed}, step).mean;
  }
  expect_near(moments(run(enoi, 3)), state);
  expect_near(moments(LinearRing(MPI_COMM_WORLD, enoi, size, observed()).looped(3)), state);
}

TEST(ParallelInflation, RelaxesTheSpreadAndKeepsTheMean) {
  const Gaussian forecast = predicted(moments(LinearRing::initial, 8));
  const Gaussian plain = corrected(forecast, 1);
  const Gaussian relaxed = moments(run({{"inflation.relax_spread", 0.6}}, 1));
  for (Index i = 0; i < size; ++i) {
    EXPECT_NEAR(relaxed.mean(i), plain.mean(i), 1e-12);
    EXPECT_NEAR(
        std::sqrt(relaxed.covariance(i, i)),
        0.6 * std::sqrt(forecast.covariance(i, i)) + 0.4 * std::sqrt(plain.covariance(i, i)),
        1e-12);
  }
}

TEST(Inflation, NoiseAddsItsCovarianceAndKeepsTheMean) {
  const Config many{{"ensemble.members", 400}};
  const Values plain = run(many, 1);
  const auto added = [&](const Config& config) {
    Values noise = run(with(many, config), 1);
    for (std::size_t n = 0; n < noise.size(); ++n) noise[n] -= plain[n];
    return moments(noise);
  };
  const auto expect_sample_of = [](const Gaussian& got, const MatrixXd& covariance) {
    const double variance = (std::pow(covariance.trace(), 2) + covariance.squaredNorm()) / 399;
    EXPECT_LT(got.mean.norm(), 1e-12);
    EXPECT_LT((got.covariance - covariance).norm(), 2 * std::sqrt(variance));
  };
  expect_sample_of(added({{"fields.x.noise", 3.0}}), 9 * MatrixXd::Identity(size, size));
  expect_sample_of(added({{"inflation.static_noise", 0.5}, {"hybrid.members", 4}}),
                   0.25 * moments(LinearRing::of_static, 4).covariance);
}

TEST(ParallelInflation, NeutralSettingsChangeNoBit) {
  const Config neutral{{"inflation.relax_spread", 0.0},
                       {"inflation.relax_perturbations", 0.0},
                       {"inflation.adaptive", 0.0},
                       {"inflation.static_noise", 0.0},
                       {"fields.x.noise", 0.0},
                       {"fields.x.minimum", -99.0},
                       {"hybrid.weight", 0.0},
                       {"schedule.increment_steps", 1},
                       {"smoother.lag", 2},
                       {"diagnostics.residuals", true}};
  const Config capped{{"inflation.adaptive", 0.5}, {"inflation.adaptive_maximum", 1.0}};
  for (const Config& config : {Config{}, Config{{"localization.radius", 2.0}}}) {
    EXPECT_EQ(run(with(config, neutral), 4), run(config, 4));
    EXPECT_EQ(run(with(config, capped), 4), run(config, 4));
  }
}

TEST(ParallelInflation, NothingChangesOutOfReach) {
  const Config all{
      {"localization.radius", 1.5},    {"inflation.relax_spread", 0.5}, {"inflation.adaptive", 0.5},
      {"inflation.static_noise", 0.1}, {"inflation.forgetting", 0.9},   {"fields.x.noise", 0.1},
      {"fields.x.transform", "log"},   {"hybrid.weight", 0.5},          {"hybrid.members", 3}};
  LinearRing ring(MPI_COMM_WORLD, with(all, {}), size, {0});
  ring.keep = 1;
  ring.carry = 0;
  ring.level = 20;
  const Values got = ring.driven(10);
  for (int member = 0; member < 8; ++member) {
    for (Index i = 0; i < size; ++i) {
      EXPECT_TRUE(std::isfinite(got[member * size + i]));
      EXPECT_EQ(got[member * size + i] == 20 + LinearRing::initial(member, i), i == 2 || i == 3);
    }
  }
}

TEST(ParallelFieldRules, MembersAtOrBeyondABoundEndWithinIt) {
  for (const char* transform : {"none", "log"}) {
    for (const double minimum : {-0.5, 0.0, 9.0}) {
      const Config bounds{{"fields.x.transform", transform},
                          {"fields.x.minimum", minimum},
                          {"fields.x.maximum", minimum + 1}};
      for (const double value : run(bounds, 3)) {
        EXPECT_TRUE(value >= minimum && value <= minimum + 1) << value;
      }
    }
  }
}

TEST(ParallelInnovations, SignalIsTheTraceOfTheGain) {
  const Config config{{"diagnostics.residuals", true}, {"inflation.posterior", 1.3}};
  LinearRing ring(MPI_COMM_WORLD, with(config, {}), size, observed());
  ring.driven(1);
  const Gaussian forecast = predicted(moments(LinearRing::initial, 8));
  const Gaussian analysis = corrected(forecast, 1);
  double trace = 0;
  double mean = 0;
  for (const Index at : observed()) {
    trace += analysis.covariance(at, at) / std::pow(LinearRing::error, 2);
    mean += (LinearRing::observation(1, at) - forecast.mean(at)) / 2;
  }
  EXPECT_NEAR(ring.assimilation.statistics().at("ring.dfs.spread"), trace, 1e-12);
  EXPECT_NEAR(ring.assimilation.statistics().at("ring.innovation.mean"), mean, 1e-12);
}

TEST(Innovations, WarnOnceWhenTheyOutgrowTheSpread) {
  for (const double bias : {0.0, 30.0}) {
    std::vector<std::string> warnings;
    LinearRing ring(MPI_COMM_WORLD, with({}, {}), size, observed(),
                    [&](Severity severity, std::string_view text) {
                      if (severity == Severity::warning) warnings.emplace_back(text);
                    });
    ring.carry = 0;
    ring.bias = bias;
    ring.driven(200);
    ASSERT_EQ(warnings.size(), bias > 0 ? 1 : 0);
    if (bias > 0) {
      EXPECT_THAT(warnings[0], HasSubstr("use more inflation"));
    }
  }
}

TEST(ParallelMethods, SenselessCombinationsAreRefusedWithTheReason) {
  const Config hybrid{{"hybrid.weight", 0.5}, {"hybrid.members", 3}};
  const std::vector<std::pair<Config, std::string>> cases{
      {with(hybrid, {{"smoother.lag", 1}}), "no covariance between two times"},
      {with(hybrid, {{"filter.method", "netf"}}), "no Kalman gain"},
      {with(hybrid, {{"filter.method", "enoi"}}), "static covariance alone"},
      {{{"filter.method", "enoi"}, {"inflation.prior", 1.1}}, "changes only the mean"},
      {{{"hybrid.weight", 0.5}}, "hybrid.members: missing"},
      {{{"ensemble.members", 1}}, "at least 2"},
      {{{"filter.method", "eakf-batch"}, {"smoother.lag", 1}}, "carry over to the past"},
      {{{"schedule.increment_steps", 2}}, "must be in before the next"},
      {{{"schedule.analysis_interval", 2},
        {"schedule.increment_steps", 2},
        {"filter.rotation", "mean-preserving"}},
       "mixes the members"},
      {{{"fields.x.minimum", 0.0}, {"dynamics.reorthogonalize", true}}, "within a bound"},
      {{{"fields.y.minimum", 0.0}}, "no field has this name"},
      {{{"fields.x.transform", "log"}, {"fields.x.maximum", 0.0}}, "above the field's minimum"},
      {{{"checkpoint.interval", 2}}, "needs checkpoint.file"}};
  for (const auto& refused : cases) {
    EXPECT_THAT([&] { run(refused.first, 1); },
                ThrowsMessage<InputError>(HasSubstr(refused.second)));
  }
}

}  // namespace
}  // namespace covey
