// What a vertical coordinate measures, and the conversion between two.
#pragma once

#include <optional>
#include <string>

namespace covey {

/// What a file says of a vertical coordinate. Any part may be empty.
struct Vertical {
  /// `level` counts the levels, and `other` is sigma, density and the like.
  enum class Measure { unknown, length, pressure, level, other };

  /// Such as "depth" or "air_pressure".
  std::string name;
  std::string units;
  /// CF's "up" or "down".
  std::string positive;

  /// By its units, or else its name.
  Measure measure() const;
  /// Whether it is a length or a pressure.
  bool physical() const;
  /// 1 if it grows upwards, −1 if downwards, and 0 if nothing says.
  int direction() const;
  /// Whether it is a depth, or its name or units are the ocean's.
  bool below_surface() const;
  /// The factor that makes the surface's end of a column the end with the larger z. It is 0 where
  /// that end is the one nearer to z = 0, and nothing where it cannot be told.
  std::optional<int> towards_surface() const;
  /// Such as "lev [hPa] is a pressure".
  std::string description() const;

  bool operator==(const Vertical&) const = default;
};

/// The levels' numbers, from 0.
inline Vertical level_numbers() { return {"level", "index"}; }

/// Whether the first level of a column is at the surface, rather than the last. `towards` is the
/// result of Vertical::towards_surface.
inline bool first_at_surface(int towards, double first, double last) {
  return towards == 0 ? first * first <= last * last : towards * first >= towards * last;
}

/// The factor from one vertical coordinate to another: for the units if both have them, and −1 if
/// one is a depth and the other a height. Throws InputError if they measure different things.
double vertical_factor(const Vertical& from, const Vertical& to);

}  // namespace covey
