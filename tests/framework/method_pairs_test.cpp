// Every pair of options, against the Kalman filter on a linear Gaussian problem, and against Bayes'
// rule by quadrature on a skewed one.
#include <gmock/gmock.h>

#include <Eigen/LU>
#include <cmath>
#include <set>

#include "framework/algebra/normal.hpp"
#include "tests/support/linear_ring.hpp"

namespace covey {
namespace {

using Eigen::MatrixXd;

struct Option {
  std::string name;
  Config keys;
};

/// Calls `check(name, config)` for each option and each pair that sets no key twice. Returns the
/// names of those that Covey refuses.
std::set<std::string> for_each_pair(
    const Config& base, const std::vector<Option>& options,
    const std::function<void(const std::string&, const Config&)>& check) {
  std::set<std::string> refused;
  for (std::size_t a = 0; a < options.size(); ++a) {
    for (std::size_t b = a; b < options.size(); ++b) {
      const auto in_first = [&](const std::string& key) { return options[a].keys.has(key); };
      if (a != b && std::ranges::any_of(options[b].keys.keys(), in_first)) continue;
      Config config = base;
      for (const Option* option : {&options[a], &options[b]}) {
        for (const std::string& key : option->keys.keys()) config.set(key, option->keys.value(key));
      }
      const std::string name = options[a].name + " + " + options[b].name;
      SCOPED_TRACE(name);
      try {
        check(name, config);
      } catch (const InputError&) {
        refused.insert(name);
      }
    }
  }
  return refused;
}

Config everywhere() { return {{"localization.radius", 9.0}, {"localization.taper", "boxcar"}}; }

double number_or(const Config& config, const std::string& key, double fallback) {
  return config.has(key) ? config.number(key) : fallback;
}

constexpr Index size = 5;
constexpr int members = 8;
constexpr int statics = 7;
constexpr std::array<Index, 2> observed{0, 3};
constexpr double error_correlation = 0.4;

MatrixXd times(const MatrixXd& a, const MatrixXd& b) { return a * b; }
MatrixXd sandwich(const MatrixXd& a, const MatrixXd& b) {
  return times(times(a, b), a.transpose());
}
MatrixXd inverse(const MatrixXd& a) { return a.partialPivLu().inverse(); }

struct Gaussian {
  MatrixXd mean;
  MatrixXd covariance;
};

Gaussian moments(const std::function<double(int, Index)>& value, int count) {
  MatrixXd x(size, count);
  for (Index n = 0; n < x.size(); ++n) x(n) = value(int(n / size), n % size);
  const MatrixXd mean = times(x, MatrixXd::Constant(count, 1, 1.0 / count));
  x -= times(mean, MatrixXd::Ones(1, count));
  return {mean, times(x, x.transpose()) / (count - 1)};
}

/// The textbook answer for some keys, with dense matrices, over windows of two steps.
class Kalman {
 public:
  Kalman(const Config& config, MatrixXd step, bool correlated)
      : config_(config), step_(std::move(step)), correlated_(correlated) {}

  /// From the start of the window that ends at `end` to its end.
  Gaussian cycle(Gaussian x, Index end) {
    const auto [h, y] = observations(end);
    x.covariance /= config_.number("inflation.forgetting");
    const double weight = config_.number("hybrid.weight");
    const MatrixXd blend =
        (1 - weight) * x.covariance + weight * moments(LinearRing::of_static, statics).covariance;
    const MatrixXd forecast = sandwich(h, blend);
    MatrixXd d = y - times(h, x.mean);
    estimate_bias(forecast + errors(std::vector(h.rows(), error())), d);
    std::vector<double> moderated(h.rows());
    for (Index o = 0; o < h.rows(); ++o) {
      const double s2 = forecast(o, o);
      const double ratio = d(o) / number_or(config_, "sets.ring.k_factor", INFINITY);
      moderated[o] =
          std::sqrt(std::sqrt(std::pow(s2 + error() * error(), 2) + s2 * ratio * ratio) - s2);
    }
    const MatrixXd r = errors(moderated);
    x.mean += times(times(times(blend, h.transpose()), inverse(forecast + r)), d);
    x.covariance -=
        sandwich(times(x.covariance, h.transpose()), inverse(sandwich(h, x.covariance) + r));
    x.covariance *= std::pow(config_.number("inflation.posterior"), 2);
    return advanced(advanced(x));
  }

  Gaussian advanced(const Gaussian& x) const {
    return {times(step_, x.mean), sandwich(step_, x.covariance)};
  }

 private:
  double error() const { return LinearRing::error * config_.number("sets.ring.error_factor"); }

  /// H from the window's start, and the values.
  std::pair<MatrixXd, MatrixXd> observations(Index end) const {
    const Index count = config_.has("schedule.observation_interval") ? 4 : 2;
    MatrixXd h(count, size);
    MatrixXd y(count, 1);
    for (Index o = 0; o < count; ++o) {
      const MatrixXd model = o < 2 ? times(step_, step_) : step_;
      for (Index i = 0; i < size; ++i) h(o, i) = model(observed.at(o % 2), i);
      y(o) = 1 + LinearRing::observation(end - o / 2, observed.at(o % 2));
    }
    return {h, y};
  }

  MatrixXd errors(const std::vector<double>& deviations) const {
    const Index count = std::ssize(deviations);
    MatrixXd r = MatrixXd::Zero(count, count);
    for (Index o = 0; o < count; ++o) {
      r(o, o) = deviations[o] * deviations[o];
      if (correlated_) r(o, o ^ 1) = error_correlation * deviations[o] * deviations[o ^ 1];
    }
    return r;
  }

  /// The bias as one more variable of the Kalman filter. Takes it off the innovations.
  void estimate_bias(const MatrixXd& total, MatrixXd& d) {
    const MatrixXd ones = MatrixXd::Ones(d.rows(), 1);
    const double first = number_or(config_, "sets.ring.bias_error", 0);
    bias_variance_ = std::min(bias_variance_ + std::pow(0.05 * first, 2), first * first);
    const MatrixXd gain = times(bias_variance_ * ones.transpose(),
                                inverse(total + times(bias_variance_ * ones, ones.transpose())));
    bias_ += times(gain, d - bias_ * ones)(0);
    bias_variance_ *= 1 - times(gain, ones)(0);
    d -= bias_ * ones;
  }

  const Config& config_;
  MatrixXd step_;
  bool correlated_;
  double bias_ = config_.number("sets.ring.bias");
  double bias_variance_ = INFINITY;
};

void expect_kalman(const std::string& name, const Config& config) {
  LinearRing ring(MPI_COMM_SELF, config, size, {});
  const bool correlated = name.find("correlated") != std::string::npos;
  ring.assimilation.set_observations([&](Index step) {
    ObservationSet set{.name = "ring",
                       .observe = Selection{"x", {observed.begin(), observed.end()}},
                       .errors = {LinearRing::error}};
    for (const Index at : observed) set.values.push_back(1 + LinearRing::observation(step, at));
    if (correlated) set.correlation = [](Index, Index) { return error_correlation; };
    return std::vector{set};
  });
  // A static covariance and a late share of an increment are exact for a state that stands still.
  if (config.has("hybrid.weight") || config.has("schedule.increment_steps")) {
    ring.keep = 1;
    ring.carry = 0;
  }
  const std::vector<double> values = ring.driven(5);
  const Gaussian got = moments([&](int k, Index i) { return values[k * size + i]; }, members);

  MatrixXd step = ring.keep * MatrixXd::Identity(size, size);
  for (Index i = 0; i < size; ++i) step(i, (i + size - 1) % size) = ring.carry;
  Kalman kalman(config, step, correlated);
  const Gaussian right =
      kalman.advanced(kalman.cycle(kalman.cycle(moments(LinearRing::initial, members), 2), 4));
  // The logarithm of 10⁶ + x is linear in x to 10⁻⁶.
  const double tolerance = config.has("fields.x.transform") ? 1e-4 : 1e-10;
  EXPECT_LT((got.mean - right.mean).norm(), tolerance);
  EXPECT_LT((got.covariance - right.covariance).norm(), tolerance);
}

TEST(MethodPairs, GiveTheKalmanFilterOnALinearGaussianProblem) {
  const std::vector<Option> options{
      {"etkf", {{"filter.method", "etkf"}, {"filter.solver", "eigen"}}},
      {"seik", {{"filter.method", "seik"}}},
      {"eakf", {{"filter.method", "eakf"}}},
      {"rotation", {{"filter.rotation", "mean-preserving"}}},
      {"local", everywhere()},
      {"forgetting", {{"inflation.forgetting", 0.8}}},
      {"posterior", {{"inflation.posterior", 1.1}}},
      {"adaptive",
       {{"inflation.adaptive", 0.6},
        {"inflation.adaptive_method", "el-gharamti"},
        {"inflation.adaptive_maximum", 1.0}}},
      {"window", {{"schedule.observation_interval", 1}}},
      {"increments", {{"schedule.increment_steps", 2}}},
      {"smoother", {{"smoother.lag", 1}}},
      {"hybrid", {{"hybrid.weight", 0.3}, {"hybrid.members", statics}}},
      {"log", {{"fields.x.transform", "log"}, {"fields.x.minimum", -1e6}}},
      {"correlated", {}},
      {"error factor", {{"sets.ring.error_factor", 1.7}}},
      {"K-factor", {{"sets.ring.k_factor", 0.5}}},
      {"known bias", {{"sets.ring.bias", 0.4}}},
      {"estimated bias", {{"sets.ring.bias_error", 0.7}}}};
  const Config base{{"ensemble.members", members}, {"schedule.analysis_interval", 2}};
  EXPECT_THAT(
      for_each_pair(base, options, expect_kalman),
      testing::ElementsAre("eakf + correlated", "rotation + increments", "smoother + hybrid"));
}

/// Three equal values that stand still, with a lognormal forecast near 0.5.
class Lognormal : public LinearRing {
 public:
  static constexpr int count = 100;
  static constexpr double deviation = 0.6;

  Lognormal(const Config& config, double value) : LinearRing(MPI_COMM_SELF, config, 3, {}) {
    keep = 1;
    carry = 0;
    assimilation.set_static_ensemble([this](int number) { fill(number); });
    // In a window the observation comes at the earlier step.
    const Index when = config.has("schedule.observation_interval") ? 1 : 2;
    assimilation.set_observations([=](Index step) {
      const ObservationSet set{
          .name = "chl", .observe = Selection{"x", {0}}, .values = {value}, .errors = {0.3}};
      return std::vector(step == when ? 1 : 0, set);
    });
  }

  void initialize(int member) override { fill(member); }

  /// The posterior's mean and standard deviation.
  static std::pair<double, double> bayes(double value) {
    std::array<double, 3> sums{};
    for (int n = -9000; n < 9000; ++n) {
      const double t = n / 1000.0;
      const double x = 0.5 * std::exp(deviation * t);
      const double weight = std::exp(-(t * t + std::pow((x - value) / 0.3, 2)) / 2);
      for (int power = 0; power < 3; ++power) sums.at(power) += weight * std::pow(x, power);
    }
    const double mean = sums[1] / sums[0];
    return {mean, std::sqrt(sums[2] / sums[0] - mean * mean)};
  }

 private:
  void fill(int member) {
    const double z = normal_quantile((member * 37 % count + 0.5) / count);
    std::fill_n(std::get<double*>(fields()[0].values), 3, 0.5 * std::exp(deviation * z));
  }
};

void expect_bayes(const std::string& /*name*/, const Config& config) {
  const bool ranks =
      config.text("filter.method") == "rhf" || config.text("fields.x.transform") == "anamorphosis";
  // A method that knows only the members cannot know the forecast far beyond them.
  for (const double value : {ranks ? 1.2 : 5.0, 0.0, -0.3}) {
    const std::vector<double> x = Lognormal(config, value).driven(3);
    double mean = 0;
    double variance = 0;
    for (const double one : x) mean += one / double(x.size());
    for (const double one : x) variance += (one - mean) * (one - mean) / double(x.size());
    const auto [right_mean, right_spread] = Lognormal::bayes(value);
    EXPECT_NEAR(mean, right_mean, 0.25 * right_spread) << value;
    EXPECT_NEAR(std::sqrt(variance), right_spread, 0.25 * right_spread) << value;
    EXPECT_GE(std::ranges::min(x), 0) << value;
  }
}

TEST(MethodPairs, GiveBayesRuleOnASkewedProblem) {
  const std::vector<Option> options{
      {"anamorphosis", {{"fields.x.transform", "anamorphosis"}}},
      {"eakf", {{"filter.method", "eakf"}}},
      {"rhf", {{"filter.method", "rhf"}}},
      {"bare rhf", {{"filter.method", "rhf"}, {"fields.x.transform", "none"}}},
      {"corrected", {{"filter.method", "eakf"}, {"filter.sampling_error_correction", true}}},
      {"local", everywhere()},
      {"window", {{"schedule.observation_interval", 1}}},
      {"increments", {{"schedule.increment_steps", 2}}},
      {"K-factor", {{"sets.chl.k_factor", 1e3}}},
      {"hybrid", {{"hybrid.weight", 0.5}, {"hybrid.members", Lognormal::count}}}};
  const Config base{{"ensemble.members", Lognormal::count},
                    {"schedule.analysis_interval", 2},
                    {"fields.x.transform", "log"},
                    {"fields.x.minimum", 0.0}};
  EXPECT_THAT(for_each_pair(base, options, expect_bayes),
              testing::ElementsAre("anamorphosis + hybrid", "bare rhf + hybrid",
                                   "corrected + hybrid", "rhf + hybrid"));
}

}  // namespace
}  // namespace covey
