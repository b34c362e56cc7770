// What a vertical coordinate measures, and the conversion between two.
#pragma once

#include <string>

namespace covey {

/// What a file says of a vertical coordinate. Any part may be empty.
struct Vertical {
  /// Such as "depth" or "air_pressure".
  std::string name;
  std::string units;
  /// CF's "up" or "down".
  std::string positive;

  /// Whether its units, or else its name, make it a length or a pressure.
  bool physical() const;
};

/// The factor from one vertical coordinate to another: for the units if both have them, and −1 if
/// one is a depth and the other a height. Throws InputError if they measure different things.
double vertical_factor(const Vertical& from, const Vertical& to);

}  // namespace covey
