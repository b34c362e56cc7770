#pragma once

#include "drivers/common/command.hpp"

namespace covey {

/// `covey bench`: times the phases of a cycle on a synthetic periodic 3-D problem.
void run_bench(const Context& context, Config config);

/// The parallel efficiency of runs of `covey bench` against the first, from their output
/// directories.
std::string efficiency_table(const std::vector<std::string>& directories);

}  // namespace covey
