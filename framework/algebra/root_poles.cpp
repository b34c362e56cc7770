#include "framework/algebra/root_poles.hpp"

#include <cmath>
#include <numbers>

namespace covey {

// The midpoint rule for x^-1/2 = (2/π) ∫ dt / (t² + x) after t = sn(u) / cn(u), with Jacobi's
// functions by the arithmetic-geometric mean.
RootPoles root_poles(double largest) {
  constexpr int steps = 10;
  constexpr long double pi = std::numbers::pi_v<long double>;
  std::array<long double, steps + 1> a{1};
  std::array<long double, steps + 1> c{};
  long double b = 1 / std::sqrt(static_cast<long double>(largest));
  for (int n = 1; n <= steps; ++n) {
    a[n] = (a[n - 1] + b) / 2;
    c[n] = (a[n - 1] - b) / 2;
    b = std::sqrt(a[n - 1] * b);
  }
  RootPoles poles{};
  const long double spacing = pi / (2 * a[steps]) / poles.size();
  for (std::size_t j = 0; j < poles.size(); ++j) {
    long double angle = std::ldexp(a[steps] * (j + 0.5L) * spacing, steps);
    for (int n = steps; n > 0; --n) angle = (angle + std::asin(c[n] / a[n] * std::sin(angle))) / 2;
    const long double sn = std::sin(angle);
    const long double cn = std::cos(angle);
    const long double dn = std::sqrt(cn * cn + sn * sn / largest);
    poles[j] = {double(sn * sn / (cn * cn)), double(2 / pi * spacing * dn / (cn * cn))};
  }
  return poles;
}

}  // namespace covey
