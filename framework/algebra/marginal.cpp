#include "framework/algebra/marginal.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

using Kind = Transformation::Kind;

/// The mean and the standard deviation of a density, by the trapezoidal rule. The interval starts
/// as [low, high], and shrinks or grows until it just holds the density.
template <class LogDensity>
Moments moments_of(const LogDensity& log_density, double low, double high) {
  constexpr int last = 64;
  constexpr double negligible = 18;
  std::array<double, last + 1> weights{};
  double step = 0;
  double peak = 0;
  for (int round = 0;; ++round) {
    step = (high - low) / last;
    for (int n = 0; n <= last; ++n) weights[n] = log_density(low + n * step);
    peak = std::ranges::max(weights);
    if (!std::isfinite(peak)) throw DivergenceError("the analysis has overflowed");
    int first = 0;
    int end = last;
    while (weights[first] < peak - negligible) ++first;
    while (weights[end] < peak - negligible) --end;
    if (round == 40 || (first > 0 && end < last && end - first > last / 3)) break;
    const int further = std::max(end - first, last / 4);
    high = low + (end == last ? last + further : end + 1) * step;
    low += (first == 0 ? -further : first - 1) * step;
  }
  double total = 0;
  double mean = 0;
  double variance = 0;
  for (double& weight : weights) total += weight = std::exp(weight - peak);
  for (int n = 0; n <= last; ++n) mean += weights[n] / total * n;
  for (int n = 0; n <= last; ++n) variance += weights[n] / total * (n - mean) * (n - mean);
  return {low + mean * step, std::sqrt(variance) * step};
}

}  // namespace

// A member at the minimum has no logarithm, and one very near it would swamp the others' spread.
// Both take half the excess of the smallest other member.
void Marginal::fit(const Transformation& transformation, std::span<const double> members) {
  transformation_ = transformation;
  if (transformation.kind == Kind::anamorphosis)
    histogram_.fit(members, transformation.minimum, transformation.maximum);
  if (transformation.kind != Kind::log || members.empty()) return;
  constexpr double log_of_zero = -800;
  double smallest = std::ranges::max(members) - transformation.minimum;
  near_ = std::max(1e-6 * smallest, 0.0);
  for (const double member : members) {
    const double excess = member - transformation.minimum;
    if (excess > near_) smallest = std::min(smallest, excess);
  }
  substitute_ = smallest > 0 ? std::log(smallest) - std::log(2.0) : log_of_zero;
}

double Marginal::to_filter(double x) const {
  if (transformation_.kind == Kind::none) return x;
  if (transformation_.kind == Kind::anamorphosis) return histogram_.score(x);
  const double excess = x - transformation_.minimum;
  return excess > near_ ? std::log(excess) : substitute_;
}

double Marginal::from_filter(double z) const {
  if (transformation_.kind == Kind::none) return z;
  if (transformation_.kind == Kind::anamorphosis) return histogram_.value(z);
  return std::min(transformation_.minimum + std::exp(z), transformation_.maximum);
}

// In units of the forecast's spread, let the posterior have the mean δ and the variance v. A Kalman
// update with the gain K = 1 − v and the innovation δ / K gives both. Where the likelihood hardly
// narrows the forecast, δ / K is huge, and many such observations together would overshoot their
// own value. So K is raised until the innovation ends at T(value), or one spread beyond δ if that
// is further. The mean stays exact.
GaussianObservation Marginal::observe(double value, double error, double mean,
                                      double variance) const {
  // Normal scores are standard normal by their making. Their sample understates that where members
  // are tied, as on a bound, and would make the others look like outliers.
  const bool scores = transformation_.kind == Kind::anamorphosis;
  const double centre = scores ? 0 : mean;
  const double spread = scores ? 1 : std::sqrt(variance);
  const double at = transformation_.kind == Kind::log
                        ? std::log(std::max(value - transformation_.minimum, 0.0))
                        : to_filter(value);
  const double target = (at - centre) / spread;
  const auto log_posterior = [&](double t) {
    const double misfit = (value - from_filter(centre + spread * t)) / error;
    return -(t * t + misfit * misfit) / 2;
  };
  const double seen = std::isfinite(target) ? std::clamp(target, -40.0, 40.0) : 0;
  const auto [shift, left] =
      moments_of(log_posterior, std::min(-7.5, seen - 2), std::max(7.5, seen + 2));
  const double beyond = std::clamp(shift > 0 ? target - shift : shift - target, 1.0, 8.0);
  const double kept =
      std::clamp(std::min(left * left, beyond / (beyond + std::abs(shift))), 1e-24, 1 - 1e-12);
  return {centre - mean + spread * shift / (1 - kept), spread * std::sqrt(kept / (1 - kept))};
}

}  // namespace covey
