// Reads how the ranks share the work.
#pragma once

#include "framework/parallel/task_groups.hpp"

namespace covey {

/// Reads the `parallel` table, for an ensemble of this size.
ParallelSettings read_parallel_settings(const Config& config, int members);

/// Collective over `parent`. The groups for `ensemble.members` and the `parallel` table.
TaskGroups make_task_groups(MPI_Comm parent, const Config& config);

/// By `ensemble.storage`.
bool stores_compactly(const Config& config);

}  // namespace covey
