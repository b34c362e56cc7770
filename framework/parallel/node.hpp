// The cores and the memory that a node allows.
#pragma once

#include <filesystem>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// What a container or a batch system lets a process use. Infinite where there is no limit.
struct Allowance {
  double bytes;
  double cores;
};

/// The tightest limits of this process's control groups and those above them, in either version
/// of Linux's cgroups. `root` holds proc/ and sys/.
Allowance read_allowance(const std::filesystem::path& root = "/");

/// Collective. The ranks on this rank's node.
Communicator ranks_on_node(const Communicator& ranks);

/// Collective over the ranks of a node. This rank's share, at least 1, of the `cores` that it may
/// run on, when each core is divided among the ranks that may run on it.
int share_of_cores(const Communicator& node, const std::vector<int>& cores);

/// Collective. The most threads that this rank can run beside the others, with a core for each.
int available_threads(const Communicator& ranks);

}  // namespace covey
