// Refuses fields that are unsound, or on which the ranks disagree.
#pragma once

#include "framework/parallel/task_groups.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Collective over the filter communicator. Throws InputError on all ranks, or on none.
void check_fields(const TaskGroups& groups, const std::vector<StateField>& fields,
                  const Geometry& geometry);

/// The stated size of an axis; else one more than its largest global index, or 0 without points.
Index global_extent(const Axis& axis);

}  // namespace covey
