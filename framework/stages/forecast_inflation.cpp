#include "framework/stages/forecast_inflation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// The rate b of the inverse gamma distribution with a mode λ and a variance s². For its shape a,
/// b = λ (a + 1) and s² = b² / ((a − 1)² (a − 2)): a cubic in a − 1 with one real root.
double inverse_gamma_rate(double mode, double variance) {
  const double k = mode * mode / variance;
  const double shift = (1 + k) / 3;
  const double p = shift * shift + 4 * k / 3;
  const double q = shift * shift * shift + 2 * k * (shift + 1);
  const double root = std::cbrt(q + std::sqrt(std::max(q * q - p * p * p, 0.0)));
  return mode * (root + p / root + shift + 2);
}

/// Makes members their anomalies, with a length of 1 or 0.
void to_direction(std::span<double> members) {
  const double length = centre(members, 1).spread * std::sqrt(double(members.size() - 1));
  for (double& member : members) member = length > 0 ? member / length : 0;
}

}  // namespace

// The innovation d has the variance θ² = (f² − 1/m) v + 1, where f = 1 + γ (√λ − 1). With G the
// slope of its log-likelihood in λ, the mode is at the root t nearest to λ of
// G ((t − λ)² − λ t² / b) + t − λ = 0.
double updated_inflation(double factor, double deviation, const InflationEvidence& evidence,
                         Index members) {
  const auto [weight, variance, squared_innovation] = evidence;
  const double root = std::sqrt(factor);
  const double f = 1 + weight * (root - 1);
  const double sampling = 1 / double(members);
  const double expected = (f * f < sampling ? f * f : f * f - sampling) * variance + 1;
  const double slope =
      variance * weight * f * (squared_innovation / expected - 1) / (2 * expected * root);
  const double share = factor / inverse_gamma_rate(factor, deviation * deviation);
  const double a = slope * (1 - share);
  const double b = 1 - 2 * slope * factor * share;
  const double c = -slope * factor * factor * share;
  const double updated = factor - 2 * c / (b + std::copysign(std::sqrt(b * b - 4 * a * c), b));
  return updated > 0 ? updated : factor;
}

double ForecastInflation::update_one(double factor, std::span<const double> direction,
                                     std::span<const Reaching> reaching) const {
  const InflationSettings& inflation = settings_.inflation;
  const Index m = std::ssize(direction);
  const double applied = std::sqrt(factor);
  for (const Reaching& one : reaching) {
    const double correlation = std::inner_product(direction.begin(), direction.end(), one.row, 0.0);
    const double weight = one.taper * std::abs(correlation);
    const double inflated = 1 + weight * (applied - 1);
    const InflationEvidence evidence{weight, one.row[m] / (inflated * inflated), one.row[m + 1]};
    factor = std::clamp(updated_inflation(factor, inflation.adaptive_deviation, evidence, m),
                        inflation.adaptive_minimum, inflation.adaptive_maximum);
  }
  return factor;
}

void ForecastInflation::update(const std::vector<ObservedSet>& sets, std::span<double> factors) {
  const Index m = settings_.analysis.members;
  const Communicator& all = state_.groups.filter();
  const OwnRows own(all, sets, m + 2, [&](std::size_t s, Index o, double* row) {
    std::copy_n(sets[s].row(o), m, row);
    to_direction({row, std::size_t(m)});
    row[m] = sets[s].variance_over_error(o, settings_.prior_factor());
    row[m + 1] = sets[s].row(o)[m] * sets[s].row(o)[m];
  });
  const Matrix no_rotation;
  const AnalysisProblem problem{settings_.analysis,
                                sets,
                                m,
                                m + 2,
                                Random(0, ""),
                                no_rotation,
                                {state_.layout, settings_.analysis.localization, sets}};
  const auto visit = [&](const LevelGroup& group, Range points,
                         std::span<const Reaching> reaching) {
    std::vector<double> x(m);
    for (const LevelRows& level : group.levels) {
      for (Index point = points.begin; !reaching.empty() && point < points.end; ++point) {
        const Index row = level.row(point);
        if (!state_.layout.active(row)) continue;
        for (Index k = 0; k < m; ++k) x[k] = state_.ensemble.member(k)[row];
        to_direction(x);
        factors[row] = update_one(factors[row], x, reaching);
      }
    }
  };
  walk_.run(problem, group_levels(state_.layout, problem), own.rows, m + 2, visit);
}

}  // namespace covey
