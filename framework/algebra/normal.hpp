// The standard normal distribution.
#pragma once

namespace covey {

/// Φ(z), with full relative accuracy for negative z.
double normal_cdf(double z);
/// Φ⁻¹(p). A `p` at or beyond 0 or 1 is taken as the nearest number that has a finite answer.
double normal_quantile(double p);

}  // namespace covey
