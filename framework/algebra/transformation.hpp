// The bounds of a quantity, and the function of it that a filter analyses.
#pragma once

#include <limits>

namespace covey {

struct Transformation {
  /// In the order of the choices of `fields.NAME.transform`.
  enum class Kind { none, log, anamorphosis };

  Kind kind = Kind::none;
  double minimum = -std::numeric_limits<double>::infinity();
  double maximum = std::numeric_limits<double>::infinity();
};

}  // namespace covey
