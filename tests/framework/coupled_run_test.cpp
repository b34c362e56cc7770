#include <gmock/gmock.h>

#include <cmath>
#include <csignal>

#include "covey/assimilation.hpp"
#include "framework/base/dated_names.hpp"
#include "framework/base/stop_signal.hpp"

namespace covey {
namespace {

using testing::ElementsAre;

/// A field of zeros on a line, with three levels, whose members are its initial noise.
class Line : public Model {
 public:
  static constexpr Index points = 40;
  static constexpr int members = 600;

  Line(Config config, const Geometry& geometry, double spacing)
      : geometry_(geometry), spacing_(spacing) {
    config.set("ensemble.members", members);
    config.set("ensemble.sampling", "noise");
    config.set("fields.a.spread", std::vector{2.0, 2.0, 1.0});
    Assimilation assimilation(MPI_COMM_SELF, config);
    assimilation.run(*this, 0);
    assimilation.for_each_member([&](int /*member*/) { noise_.push_back(values_); });
  }

  /// Between the first level and another, `lag` points further round the line.
  double covariance(Index lag, Index level = 0) const {
    double sum = 0;
    for (const std::vector<double>& member : noise_) {
      for (Index i = 0; i < points; ++i)
        sum += member[i] * member[level * points + (i + lag) % points];
    }
    return sum / (members * points);
  }

  std::vector<Field> fields() override {
    Field field{.name = "a", .values = values_.data(), .x = {points}, .z = {3}};
    for (Index i = 0; i < points; ++i) field.x.coordinates.push_back(spacing_ * double(i));
    field.y.coordinates = {60};
    return {field};
  }
  Geometry geometry() const override { return geometry_; }
  void initialize(int /*member*/) override {}
  void advance(int /*member*/, Index /*from*/, Index /*to*/) override {}

 private:
  Geometry geometry_;
  double spacing_;
  std::vector<double> values_ = std::vector<double>(3 * points);
  std::vector<std::vector<double>> noise_;
};

// 600 waves leave a standard error of 0.03 in a correlation, and the 600 members one of 0.02.
constexpr double tolerance = 4 * 0.11;

TEST(InitialNoise, HasItsSpreadAndAGaussianCorrelationAcrossAPeriodicEdge) {
  const Line line({{"ensemble.correlation_length", 3.0}, {"ensemble.correlation_levels", 2.0}},
                  {.period_x = Line::points}, 1);
  for (const double lag : {0, 1, 3, 6, 20})
    EXPECT_NEAR(line.covariance(Index(lag)), 4 * std::exp(-lag * lag / 18), tolerance) << lag;
  EXPECT_NEAR(line.covariance(0, 1), 4 * std::exp(-0.5), tolerance);
  EXPECT_NEAR(line.covariance(0, 2), 2 * std::exp(-1), tolerance / 2);
}

TEST(InitialNoise, OnTheSphereHasItsLengthInKilometresAndOnePatternOnAllLevels) {
  const Line line({{"ensemble.correlation_length", 1000.0}}, {.spherical = true}, 9);
  for (const double lag : {0, 1, 2, 4, 20}) {
    const double chord = 6371 * std::sin(lag * M_PI / Line::points);  // at 60° N
    EXPECT_NEAR(line.covariance(Index(lag)), 4 * std::exp(-chord * chord / 2e6), tolerance) << lag;
  }
  EXPECT_NEAR(line.covariance(0, 2), line.covariance(0) / 2, 1e-12);
}

TEST(InitialNoise, WithoutALengthIsUncorrelated) {
  const Line line({}, {}, 1);
  EXPECT_NEAR(line.covariance(0), 4, 0.15);
  EXPECT_NEAR(line.covariance(1), 0, 0.1);
  EXPECT_NEAR(line.covariance(0, 1), 0, 0.1);
}

TEST(DatedNames, CoverEveryDayOfALongStepInTheModelsCalendar) {
  const ModelTime time{*start_of({2001, 2, 28}, Calendar::days_360), 3 * 86400, Calendar::days_360};
  EXPECT_THAT(names_between("{time:%Y}/a{time:%m%d}", 0, 1, 1, time),
              ElementsAre("2001/a0228", "2001/a0229", "2001/a0230", "2001/a0301"));
  EXPECT_THAT(names_between("{step}_{step:03}", 8, 12, 2, time),
              ElementsAre("8_008", "10_010", "12_012"));
  for (const char* wrong : {"{time}", "{time:%Y", "{step:x}", "{steps}"})
    EXPECT_THROW(fill_name(wrong, 0, 0, time.calendar), InputError) << wrong;
}

TEST(DatedNames, LeaveASetWhatTheyHaveInCommon) {
  EXPECT_EQ(common_stem("{time:%Y}/sst_{time:%Y/%m.%d}_l3.nc"), "sst_l3");
  EXPECT_EQ(common_stem("{step}-buoys.csv"), "buoys");
  EXPECT_EQ(common_stem("obs/_a__1.csv"), "_a__1");
  EXPECT_EQ(common_stem("obs/{step}.csv"), "");
}

volatile std::sig_atomic_t handled = 0;

TEST(StopSignals, AreHeldUntilTheyArePassedOnAndTheLastUserGivesThemBack) {
  const auto own = [](int /*signal*/) { handled = handled + 1; };
  const auto before = std::signal(SIGTERM, own);
  {
    const StopSignals outer;
    {
      const StopSignals inner;
    }
    std::raise(SIGTERM);
    EXPECT_TRUE(stop_signalled());
    EXPECT_EQ(int(handled), 0);
    pass_on_stop_signals();
    EXPECT_EQ(int(handled), 1);
    std::signal(SIGUSR1, SIG_IGN);
  }
  std::raise(SIGTERM);
  EXPECT_EQ(int(handled), 2);
  EXPECT_EQ(std::signal(SIGUSR1, SIG_DFL), SIG_IGN);
  std::signal(SIGTERM, before);
}

}  // namespace
}  // namespace covey
