#include "framework/kernels/root_poles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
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

// The relative error of n poles is about 4 exp(−2π² n / log(16 largest)), which this makes 1e-15.
class Approximations {
 public:
  Approximations() {
    for (std::size_t n = 0; n < largest_.size(); ++n) {
      largest_[n] = std::exp(2 * std::pow(std::numbers::pi, 2) * count(n) / 36.0) / 16;
    }
  }

  /// Each is made on first use: all of them would take as long as a small analysis.
  std::span<const Pole> poles(double largest) {
    const std::size_t n = std::ranges::lower_bound(largest_, largest) - largest_.begin();
    std::call_once(made_.at(n), [&] { poles_[n] = make_poles(count(n), largest_[n]); });
    return poles_[n];
  }

 private:
  /// Enough to pass 1e11.
  static constexpr std::size_t size = 23;
  static int count(std::size_t n) { return 8 + 2 * int(n); }

  std::array<double, size> largest_{};
  std::array<std::once_flag, size> made_;
  std::array<std::vector<Pole>, size> poles_;
};

}  // namespace

std::span<const Pole> root_poles(double largest) {
  static Approximations approximations;
  return approximations.poles(largest);
}

}  // namespace covey
