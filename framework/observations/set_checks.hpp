// Refuses sets of observations that are unsound, or on which the ranks disagree.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Collective over the filter communicator. Throws InputError unless each set is sound, all ranks
/// give sets of the same kinds, and the groups give as many observations as each other.
void check_sets(const TaskGroups& groups, const Layout& layout,
                const std::vector<Observations>& sets);

}  // namespace covey
