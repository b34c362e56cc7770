#include "framework/algebra/finite_size.hpp"

#include <cmath>

namespace covey {

// The dual cost is stationary where ζ = c / (ε + |w(ζ)|²), with c = m and ε = 1 + 1/m. The right
// side grows with ζ, so iterating from m − 1 goes straight to the nearest minimum. c and ε are
// corrected so that observations without information leave the spread as it is.
double finite_size_precision(Index members, const std::function<Resolvent(double)>& resolvent) {
  const auto m = double(members);
  double zeta = m - 1;
  Resolvent at = resolvent(zeta);
  const double unobserved = (m - 1) * at.trace / m;
  const double correction = std::pow(1 - 1 / (m * m), unobserved / 2);
  double last_zeta = zeta;
  double last_step = 0;
  for (int iteration = 0; iteration < 1000; ++iteration) {
    const double step = m * correction / ((1 + 1 / m) / correction + at.squared_solution) - zeta;
    if (!(std::abs(step) > 1e-13 * zeta)) return zeta + step;
    // Close to the minimum the steps fall geometrically, and the secant sums them at once.
    const double gain = iteration == 0 ? 0 : (zeta - last_zeta) / (last_step - step);
    last_zeta = zeta;
    last_step = step;
    zeta += gain > 1 && std::abs(gain * step) < 0.02 * zeta ? gain * step : step;
    at = resolvent(zeta);
  }
  return zeta;
}

}  // namespace covey
