// The mathematics of single values: distributions, sampling error and adaptive inflation.
#include <gtest/gtest.h>

#include <cmath>

#include "covey/random.hpp"
#include "framework/algebra/marginal.hpp"
#include "framework/algebra/normal.hpp"
#include "framework/algebra/sampling_correction.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/stages/forecast_inflation.hpp"

namespace covey {
namespace {

using Values = std::vector<double>;
constexpr double none = INFINITY;

Values normal_members(int count) {
  Values members(count);
  for (int k = 0; k < count; ++k) members[k] = normal_quantile((k + 1.0) / (count + 1));
  return members;
}

TEST(Normal, QuantileInvertsTheDistribution) {
  EXPECT_NEAR(normal_quantile(0.975), 1.959963984540054, 1e-14);
  for (int n = -370; n < 10; ++n)
    EXPECT_NEAR(normal_quantile(normal_cdf(n / 10.0)), n / 10.0, 1e-12);
}

TEST(RankHistogram, TiedMembersShareTheirQuantiles) {
  RankHistogram histogram;
  histogram.fit(Values{0, 0, 0, 1, 2, 2, 5}, 0, 5);
  for (const auto& [x, eighths] : {std::pair{0.0, 1.5}, {1, 4}, {1.5, 4.5}, {2, 5.5}, {5, 7.5}})
    EXPECT_NEAR(normal_cdf(histogram.score(x)), eighths / 8, 1e-14) << x;
}

TEST(RankHistogram, ScoresLeadBackAndEveryScoreStaysWithinTheBounds) {
  for (Index seed = 0; seed < 200; ++seed) {
    const Random random(seed, "histogram");
    Values members(2 + seed % 9);
    random.fill_normal(0, 0, members);
    // Some members lie on a bound, just beyond it or just within it, and at times all are equal.
    const double low = seed % 4 == 0 ? -none : seed % 4 == 1 ? members[0] + 1e-9 : -0.5;
    const double high = seed % 3 == 0 ? none : std::max(low, members[1]) + 0.001 * double(seed);
    RankHistogram histogram;
    histogram.fit(members, low, high);
    for (const double member : members)
      EXPECT_NEAR(histogram.value(histogram.score(member)), std::clamp(member, low, high), 1e-12);
    double before = low;
    for (const double z : {-1e3, -40.0, -8.0, -2.0, -0.3, 0.0, 0.4, 2.0, 8.0, 40.0, 1e3}) {
      const double x = histogram.value(z);
      EXPECT_TRUE(std::isfinite(x) && x >= before && x <= high) << seed << " " << z;
      before = x;
      if (std::abs(z) == 2 && x > low && x < high && members.size() > 2) {
        EXPECT_NEAR(histogram.value(histogram.score(x)), x, 1e-9) << seed;
      }
    }
  }
}

TEST(RankHistogram, UpdateOfANormalForecastIsKalmans) {
  Values members = normal_members(2000);
  RankHistogram histogram;
  histogram.fit(members, -none, none);
  histogram.update(members, [](double x) { return -(x - 1) * (x - 1) / 2; });
  const auto [mean, spread] = centre(members, 1);
  EXPECT_NEAR(mean, 0.5, 0.002);
  EXPECT_NEAR(spread, std::sqrt(0.5), 0.005);
}

TEST(Marginal, ManyWeakObservationsOfABloomDoNotOvershootIt) {
  Marginal marginal;
  marginal.fit({Transformation::Kind::log, 0}, Values{0.4, 0.6});
  for (const double value : {0.6, 1.0, 2.0, 5.0, 50.0}) {
    // However many of them there are, the analysis goes no further than their innovation.
    const double end = 0.5 * std::exp(marginal.observe(value, 30, std::log(0.5), 0.36).innovation);
    EXPECT_LT(end, 1.2 * value);
  }
}

TEST(SamplingCorrection, MatchesTheTableOfDart) {
  const std::vector<std::pair<Index, Values>> table{{10, {0.036, 0.232, 0.451, 0.734}},
                                                    {20, {0.115, 0.496, 0.714, 0.891}},
                                                    {40, {0.251, 0.713, 0.858, 0.950}},
                                                    {80, {0.429, 0.848, 0.930, 0.977}}};
  for (const auto& [members, factors] : table) {
    const SamplingCorrection correction(members);
    for (int n = 0; n < 4; ++n) {
      // DART's table has half a million samples in a bin.
      EXPECT_NEAR(correction.factor(-Values{0.105, 0.305, 0.505, 0.805}[n]), factors[n], 0.002);
    }
    EXPECT_EQ(correction.factor(0.0005), 0);
    EXPECT_NEAR(correction.factor(1), 1, 1e-12);
  }
  for (const Index members : {4, 5000}) {
    const SamplingCorrection correction(members);
    for (int n = 1; n < 200; ++n)
      EXPECT_GT(correction.factor((n + 1) / 200.0), correction.factor(n / 200.0)) << members;
  }
}

TEST(ForecastInflation, MatchesDartsUpdate) {
  EXPECT_NEAR(updated_inflation(1.3, 0.6, {0.8, 1, 9}, 20), 1.40079, 1e-5);
  EXPECT_LT(updated_inflation(1.3, 0.6, {0.8, 1, 0}, 20), 1.3);
  EXPECT_EQ(updated_inflation(1.3, 0.6, {0, 1, 9}, 20), 1.3);
}

}  // namespace
}  // namespace covey
