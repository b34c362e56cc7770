// Axes and their ticks.
#pragma once

#include <cmath>
#include <span>
#include <string>
#include <vector>

namespace covey::report {

struct Tick {
  double value = 0;
  std::string text;
};

/// What an axis or a colour bar covers. It starts empty, and widens to hold values.
struct Scale {
  std::string label;
  bool log = false;
  /// Whether the ticks are whole numbers.
  bool counts = false;
  /// In place of round numbers.
  std::vector<Tick> fixed_ticks;
  double low = INFINITY;
  double high = -INFINITY;

  /// One unit for each name, centred on 0, 1, 2 and so on.
  static Scale of_names(std::string label, const std::vector<std::string>& names);

  /// Whether the value has a place on such a scale, at whatever distance.
  bool shows(double value) const { return std::abs(value) < 1e150 && (!log || value > 1e-150); }
  void hold(double value);
  void hold(std::span<const double> values);
  /// Gives an empty scale, or one of a single value, a length; then adds a share at both ends,
  /// though not beyond a bound of zero.
  void pad(double share);
  /// 0 at `low`, 1 at `high`.
  double share(double value) const;
  /// Ascending, and about `wanted` of them unless they are fixed.
  std::vector<Tick> ticks(int wanted) const;
};

}  // namespace covey::report
