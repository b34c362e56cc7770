// Recognizes the seam of a tripolar grid.
#pragma once

#include <optional>

#include "framework/geometry/point_store.hpp"

namespace covey {

/// Collective. The last row of a tripolar grid folds onto itself, so that its point i faces its
/// point c − i (Madec and Imbard, 1996; Murray, 1996). Returns c, which depends on the model and
/// on its halos, or nothing for any other curvilinear grid.
std::optional<Index> find_north_fold(const Space& space, const PointStore& points, Index nx,
                                     Index ny);

}  // namespace covey
