#include "framework/algebra/normal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace covey {

double normal_cdf(double z) { return 0.5 * std::erfc(-z / std::numbers::sqrt2); }

// Abramowitz and Stegun (1964), 26.2.23, is within 4.5e-4, and each step of Halley's cubes that.
double normal_quantile(double p) {
  const double tail = std::max(std::min(p, 1 - p), 1e-300);
  const double t = std::sqrt(-2 * std::log(tail));
  double z = (2.515517 + t * (0.802853 + t * 0.010328)) /
                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
             t;
  for (int step = 0; step < 2; ++step) {
    const double density = std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    const double excess = (normal_cdf(z) - tail) / density;
    z -= excess / (1 + z * excess / 2);
  }
  return p > 0.5 ? -z : z;
}

}  // namespace covey
