// How much memory a rank may take, and the refusal of a run that needs more.
#pragma once

#include <string>
#include <string_view>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Collective. The bytes that each rank may take: its share of the node's memory or of the job's
/// limit, within what `ulimit -v` and `ulimit -d` leave it.
double memory_of_a_rank(const Communicator& ranks);

/// Collective. Throws InputError, which names `what`, if the ranks of any node, each needing its
/// own `bytes`, need more than there is. Returns this rank's share of what is left.
double require_memory(const Communicator& ranks, double bytes, std::string_view what = "this");

/// The bytes that this process holds in memory, and the most that it has held.
double resident_memory();
double peak_memory();

/// Such as "1.5 GiB".
std::string spell_bytes(double bytes);

}  // namespace covey
