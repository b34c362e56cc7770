// The iterative smoother and ES-MDA in coupled models. methods_test.cpp holds them against the
// Kalman filter and smoother.
#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <utility>

#include "tests/support/linear_ring.hpp"

namespace covey {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using testing::ThrowsMessage;
using Values = std::vector<double>;

constexpr Index size = 12;

Config with(Config config, const Config& more) {
  for (const std::string& key : more.keys()) config.set(key, more.value(key));
  return config;
}

Values run(const Config& config, Index steps) {
  return LinearRing(MPI_COMM_WORLD, with({{"ensemble.members", 6}}, config), size, {0, 3})
      .driven(steps);
}

TEST(ParallelIterations, OneRoundOnAStandingModelIsTheLocalEtkfWithAllItsStages) {
  const auto standing = [](const Config& more) {
    const Config config{{"ensemble.members", 6},
                        {"localization.radius", 3.0},
                        {"inflation.forgetting", 0.9},
                        {"inflation.posterior", 1.1},
                        {"inflation.relax_spread", 0.2},
                        {"inflation.relax_perturbations", 0.3},
                        {"fields.x.noise", 0.1},
                        {"fields.x.minimum", -0.5},
                        {"filter.rotation", "mean-preserving"}};
    LinearRing ring(MPI_COMM_WORLD, with(config, more), size, {0, 3});
    ring.keep = 1;
    ring.carry = 0;
    return ring.driven(3);
  };
  const Values iterated = standing({{"filter.method", "ienks"}, {"filter.iterations", 1}});
  EXPECT_THAT(iterated, Pointwise(DoubleNear(1e-11), standing({{"filter.method", "etkf"}})));
  EXPECT_EQ(iterated[8], LinearRing::initial(0, 8));  // out of reach
}

TEST(ParallelIterations, FurtherRoundsChangeNothingInALinearModel) {
  const Config inflated{{"inflation.prior", 1.2}, {"inflation.posterior", 1.1}};
  const Values etkf = run(inflated, 4);
  for (const int rounds : {1, 2, 7}) {
    const Config ienks{
        {"filter.method", "ienks"}, {"filter.iterations", rounds}, {"filter.tolerance", 0.0}};
    EXPECT_THAT(run(with(inflated, ienks), 4), Pointwise(DoubleNear(1e-11), etkf));
  }
}

TEST(ParallelIterations, StopOnceTheyHaveConvergedAndCallTheHookAfterEachRun) {
  LinearRing ring(MPI_COMM_WORLD, {{"ensemble.members", 6}, {"filter.method", "ienks"}}, size, {0});
  std::map<int, int> before, after;
  ring.assimilation.before_analysis([&](Index /*step*/, int member) { ++before[member]; });
  ring.assimilation.after_analysis([&](Index /*step*/, int member) { ++after[member]; });
  ring.driven(1);
  // The forecast, the round that finds no change, and the analysis.
  for (const auto& [member, calls] : before) EXPECT_EQ(calls, 3);
  for (const auto& [member, calls] : after) EXPECT_EQ(calls, 1);
  EXPECT_FALSE(before.empty());
}

/// With a hook that multiplies a value of each analysis.
int warnings_of_a_hook(int window, double factor) {
  int warnings = 0;
  const Config config{
      {"ensemble.members", 6}, {"filter.method", "ienks"}, {"filter.window", window}};
  LinearRing ring(MPI_COMM_SELF, config, size, {0}, [&](Severity, std::string_view message) {
    warnings += message.find("change is lost") != std::string_view::npos ? 1 : 0;
  });
  ring.assimilation.after_analysis([&](Index /*step*/, int /*member*/) {
    *std::get<double*>(ring.fields()[0].values) *= factor;
  });
  ring.driven(4);
  return warnings;
}

TEST(Iterations, WarnOnceOfChangesThatALongerWindowLoses) {
  EXPECT_EQ(warnings_of_a_hook(2, 0.5), 1);
  EXPECT_EQ(warnings_of_a_hook(2, 1), 0);
  EXPECT_EQ(warnings_of_a_hook(1, 0.5), 0);
}

TEST(Iterations, RefuseToReplaceMembers) {
  const Config config{
      {"ensemble.members", 6}, {"filter.passes", 2}, {"ensemble.on_failure", "replace"}};
  EXPECT_THAT([&] { LinearRing(MPI_COMM_SELF, config, size, {0}).driven(1); },
              ThrowsMessage<InputError>(HasSubstr("no longer belongs")));
}

/// One value with the prior N(0, 1), whose exponential is observed.
class Exponential : public Model {
 public:
  static constexpr int members = 60;
  static constexpr double observed = 5;
  static constexpr double error = 0.25;

  explicit Exponential(const Config& config, double limit = 0)
      : assimilation_(MPI_COMM_SELF, with(config, {{"ensemble.members", members}})) {
    assimilation_.set_observations([this, limit](Index /*step*/) {
      const ObservationCallback observe = [this](int /*member*/, std::span<double> result) {
        result[0] = std::exp(x_);
      };
      return std::vector{ObservationSet{.name = "exp",
                                        .observe = observe,
                                        .values = {observed},
                                        .errors = {error},
                                        .innovation_limit = limit}};
    });
  }
  std::vector<Field> fields() override { return {{.name = "x", .values = &x_}}; }
  /// Mean 0, and variance 1.
  void initialize(int member) override {
    x_ = (member - (members - 1) / 2.0) / std::sqrt(members * (members + 1) / 12.0);
  }
  void advance(int /*member*/, Index /*from*/, Index /*to*/) override {}

  /// Its mean and standard deviation.
  std::pair<double, double> analysis() {
    assimilation_.run(*this, 1);
    double sum = 0;
    double squares = 0;
    assimilation_.for_each_member([&](int /*member*/) {
      sum += x_;
      squares += x_ * x_;
    });
    return {sum / members, std::sqrt((squares - sum * sum / members) / (members - 1))};
  }

 private:
  Assimilation assimilation_;
  double x_ = 0;
};

TEST(Iterations, ReachBayesRuleWhereOneAnalysisDoesNot) {
  std::array<double, 3> moments{};
  for (int n = -5000; n <= 5000; ++n) {
    const double x = n / 1000.0;
    const double misfit = (std::exp(x) - Exponential::observed) / Exponential::error;
    double term = std::exp(-(x * x + misfit * misfit) / 2);
    for (double& moment : moments) moment += std::exchange(term, term * x);
  }
  const double mean = moments[1] / moments[0];
  const double deviation = std::sqrt(moments[2] / moments[0] - mean * mean);

  EXPECT_GT(std::abs(Exponential({}).analysis().first - mean), 10 * deviation);
  for (const int window : {0, 1}) {
    const auto [centre, spread] =
        Exponential({{"filter.method", "ienks"}, {"filter.window", window}}).analysis();
    EXPECT_NEAR(centre, mean, 0.1 * deviation);
    EXPECT_NEAR(spread, deviation, 0.05 * deviation);
    const auto passed = Exponential({{"filter.passes", 64}, {"filter.window", window}}).analysis();
    EXPECT_NEAR(passed.first, mean, deviation);
  }
}

TEST(Iterations, KeepTheQualityControlOfTheForecast) {
  // The innovation is 3.4, and the forecast's spread 1.5. The first iterate's is much further off.
  for (const Config& config : {Config{{"filter.method", "ienks"}}, Config{{"filter.passes", 64}}}) {
    EXPECT_NEAR(Exponential(config, 2).analysis().first, 0, 1e-14);
    EXPECT_EQ(Exponential(config, 2.5).analysis(), Exponential(config).analysis());
  }
}

TEST(ParallelIterations, NeedADrivenModelUnlessTheWindowIsEmpty) {
  const Index members = Communicator(MPI_COMM_WORLD).size();
  if (members == 1) GTEST_SKIP() << "a model with its own loop needs a rank for each member";
  const auto looped = [&](const Config& config) {
    return LinearRing(MPI_COMM_WORLD, with(config, {{"ensemble.members", members}}), size, {0, 3})
        .looped(2);
  };
  for (const Config& config : {Config{{"filter.method", "ienks"}}, Config{{"filter.passes", 1000}}})
    EXPECT_THAT([&] { looped(config); }, ThrowsMessage<InputError>(HasSubstr("must drive it")));
  const Config ienks{{"filter.method", "ienks"}, {"filter.window", 0}};
  EXPECT_THAT(looped(ienks), Pointwise(DoubleNear(1e-11), looped({})));
  const Config window{{"schedule.analysis_interval", 2}, {"schedule.observation_interval", 1}};
  EXPECT_THAT([&] { looped(with(ienks, window)); },
              ThrowsMessage<InputError>(HasSubstr("filter.window")));
}

}  // namespace
}  // namespace covey
