#pragma once

#include "covey/observations.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// The field of a Selection or an Interpolation; null for a callback.
const std::string* observed_field(const ObservationSet& set);

/// Collective over the filter communicator. Throws InputError unless each set is sound, all ranks
/// give sets of the same kinds, and the groups give as many observations as each other.
void check_sets(const TaskGroups& groups, const Layout& layout,
                const std::vector<ObservationSet>& sets);

}  // namespace covey
