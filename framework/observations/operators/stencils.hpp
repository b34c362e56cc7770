#pragma once

#include <optional>
#include <vector>

#include "covey/observations.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Observations as weighted sums of a field's values. One without terms is off the grid.
struct Stencils {
  explicit Stencils(std::size_t observations) {
    starts.reserve(observations + 1);
    points.reserve(observations);
    levels.reserve(observations);
    weights.reserve(observations);
  }

  /// Observation o has the terms starts[o] to starts[o + 1].
  std::vector<Index> starts{0};
  std::vector<Index> points;
  std::vector<Index> levels;
  std::vector<double> weights;

  /// Terms of weight zero are left out, so a mask there does not matter.
  void add(Index global_point, Index level, double weight) {
    if (weight == 0) return;
    points.push_back(global_point);
    levels.push_back(level);
    weights.push_back(weight);
  }
  void end_observation() { starts.push_back(std::ssize(points)); }
};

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

/// The levels of a field, which reach half a layer beyond the first and the last.
Ruler vertical_ruler(const FieldRows& field);

/// Collective. Stencils for a set with a Selection or an Interpolation.
Stencils make_stencils(const Communicator& communicator, const Layout& layout,
                       const FieldRows& field, const ObservationSet& set);

}  // namespace covey
