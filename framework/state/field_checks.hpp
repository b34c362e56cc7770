// Refuses fields that are unsound, or on which the ranks disagree.
#pragma once

#include "framework/parallel/task_groups.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Collective over the filter communicator. Throws InputError on all ranks, or on none.
void check_fields(const TaskGroups& groups, const std::vector<StateField>& fields,
                  const Geometry& geometry);

/// One more than the largest global index of an axis, or 0 if it has no points.
Index global_extent(const Axis& axis);

}  // namespace covey
