#include "framework/algebra/root_poles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

namespace covey {
namespace {

// The midpoint rule for x^-1/2 = (2/π) ∫ dt / (t² + x) after t = sn(u) / cn(u), with Jacobi's
// functions by the arithmetic-geometric mean.
std::vector<Pole> make_poles(int count, double largest) {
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
  std::vector<Pole> poles(count);
  const long double spacing = pi / (2 * a[steps]) / poles.size();
  for (int j = 0; j < count / 2; ++j) {  // the upper half mirrors the lower
    long double angle = std::ldexp(a[steps] * (j + 0.5L) * spacing, steps);
    for (int n = steps; n > 0; --n) angle = (angle + std::asin(c[n] / a[n] * std::sin(angle))) / 2;
    const long double sn = std::sin(angle);
    const long double cn = std::cos(angle);
    const long double dn = std::sqrt(cn * cn + sn * sn / largest);
    poles[j] = {double(sn * sn / (cn * cn)), double(2 / pi * spacing * dn / (cn * cn))};
    poles[count - 1 - j] = {double(largest * cn * cn / (sn * sn)),
                            double(2 / pi * spacing * dn * std::sqrt(largest) / (sn * sn))};
  }
  return poles;
}

struct Approximation {
  double largest;
  std::vector<Pole> poles;
};

// The relative error of n poles is about 4 exp(−2π² n / log(16 largest)), which this makes 1e-15.
std::vector<Approximation> make_table() {
  std::vector<Approximation> table;
  for (int count = 8; table.empty() || table.back().largest < 1e11; count += 2) {
    const double largest = std::exp(2 * std::pow(std::numbers::pi, 2) * count / 36.0) / 16;
    table.push_back({largest, make_poles(count, largest)});
  }
  return table;
}

}  // namespace

std::span<const Pole> root_poles(double largest) {
  static const std::vector<Approximation> table = make_table();
  return std::ranges::lower_bound(table, largest, {}, &Approximation::largest)->poles;
}

}  // namespace covey
