// The grid values, and their weights, that make each observation's equivalent.
#pragma once

#include <optional>
#include <vector>

#include "covey/observations.hpp"
#include "framework/geometry/ruler.hpp"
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

/// The levels of a field, which reach half a layer beyond the first and the last.
Ruler vertical_ruler(const FieldRows& field);

/// Collective. Stencils for a set with a Selection or an Interpolation.
Stencils make_stencils(const Communicator& communicator, const Layout& layout,
                       const FieldRows& field, const ObservationSet& set);

}  // namespace covey
