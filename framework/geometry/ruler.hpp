// Linear interpolation along one axis.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// A whole coordinate axis, ascending or descending, for linear interpolation.
class Ruler {
 public:
  /// A position between the points `low` and `high`, `fraction` of the way.
  struct Between {
    Index low;
    Index high;
    double fraction;
  };

  /// A `period` above 0 wraps positions, and joins the ends if the axis goes all the way round.
  /// Positions up to `margin` spacings beyond an end count as on it.
  Ruler(std::vector<double> coordinates, double period, double margin, const std::string& name);
  std::optional<Between> locate(double position) const;

 private:
  /// Ascending: a descending axis is negated.
  std::vector<double> marks_;
  double sign_ = 1;
  double period_;
  double margin_;
  bool closed_ = false;
};

}  // namespace covey
