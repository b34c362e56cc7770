#include "framework/algebra/sampling_correction.hpp"

#include <algorithm>
#include <cmath>

namespace covey {

SamplingCorrection::SamplingCorrection(Index members) {
  for (Index bin = 0; bin < bins; ++bin)
    table_[bin] = integrate(double(members), (double(bin) + 0.5) / bins);
}

// DART draws 10⁸ samples for each size. The same means are integrals: with n = m − 1 and eᵗ the
// ratio of the two sample deviations, Wishart's density of ρ and t, given r, is proportional to
// (1 − ρ²)^(n/2) (cosh t − ρ r)⁻ⁿ. With q = ρ eᵗ and b = mean(q)² / (var(q) (1 + 1/m)),
// α = b / (1 + b). Both atanh ρ and t take nodes in a sinh scale, for their long tails.
SamplingCorrection::Entry SamplingCorrection::integrate(double members, double r) {
  const double n = members - 1;
  double total = 0;
  double of_rho = 0;
  double of_q = 0;
  double of_q_squared = 0;
  for (int i = -16; i <= 16; ++i) {
    const double zeta = std::atanh(r) + std::sinh(i / 5.0) / std::sqrt(n);
    const double rho = std::tanh(zeta);
    const double root = 1 / std::cosh(zeta);  // of 1 − ρ²
    const double width = std::sqrt((1 - rho * r) / n);
    for (int j = 0; width * std::sinh(j / 4.0) < 30; ++j) {
      const double cosh_t = std::cosh(width * std::sinh(j / 4.0));
      const double density = std::pow(root * std::sqrt(1 - r * r) / (cosh_t - rho * r), n);
      if (density < 1e-45) break;
      const double weight = (j == 0 ? 1 : 2) * density * root * root * std::cosh(i / 5.0) * width *
                            std::cosh(j / 4.0);
      total += weight;
      of_rho += weight * rho;
      of_q += weight * rho * cosh_t;
      of_q_squared += weight * rho * rho * (2 * cosh_t * cosh_t - 1);
    }
  }
  const double squared_mean = of_q * of_q / (total * total);
  const double variance = (of_q_squared / total - squared_mean) * (1 + 1 / members);
  return {of_rho / total, squared_mean / (squared_mean + variance)};
}

double SamplingCorrection::factor(double correlation) const {
  const double r = std::min(std::abs(correlation), 1.0);
  if (!(r > 0.001)) return 0;
  const double position = r * bins - 0.5;
  const auto bin = Index(std::floor(position));
  const Entry low = bin < 0 ? Entry{-table_[0].correlation, table_[0].alpha} : table_[bin];
  const Entry high = bin + 1 == bins ? Entry{1, 1} : table_[bin + 1];
  const double share = (position - double(bin)) * (bin + 1 == bins ? 2 : 1);
  const double expected = low.correlation + share * (high.correlation - low.correlation);
  return (low.alpha + share * (high.alpha - low.alpha)) * std::clamp(expected / r, 0.0, 1.0);
}

}  // namespace covey
