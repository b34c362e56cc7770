// Finds the ranks that lie near a point.
#pragma once

#include <span>
#include <vector>

#include "framework/geometry/space.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

struct BoxInReach {
  Index point;
  int rank;
  double gap;
};

/// Collective. Each rank gives a box, which may be empty, and some points. Returns the ranks whose
/// box lies within `reach` of each point, by ascending point. Boxes and points meet in the cells of
/// a coarse grid that is spread over the ranks, so a rank hears only of the boxes around it.
std::vector<BoxInReach> find_boxes_in_reach(const Communicator& communicator, const Space& space,
                                            const Box& box, std::span<const Point> points,
                                            double reach);

}  // namespace covey
