// Lets a rank leave out the sets of observations of which it has no share.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/parallel/task_groups.hpp"

namespace covey {

/// Collective over the model communicator. Gives this rank an empty share of each set that other
/// ranks of its group give, and puts all in one order. Sets are matched by name. It adds no set
/// that needs this rank's own callback: one with correlated errors, or with an operator that the
/// rank's component calls.
void complete_shares(const TaskGroups& groups, std::vector<Observations>& sets);

}  // namespace covey
