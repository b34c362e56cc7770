// Refuses a run that cannot fit into memory.
#pragma once

#include <string>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Collective. Throws InputError if the ranks of any node, each needing its own `bytes`, need more
/// than the node's memory or their job's limit. Returns this rank's share of what is left.
double require_memory(const Communicator& ranks, double bytes);

/// Such as "1.5 GiB".
std::string spell_bytes(double bytes);

}  // namespace covey
