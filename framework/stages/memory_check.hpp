// Refuses an analysis that cannot fit into memory, before it starts.
#pragma once

#include "framework/stages/settings.hpp"
#include "framework/state/state.hpp"

namespace covey {

/// The bytes of the m × m matrices that a rank holds at once for the filter's solve.
double bytes_of_solve(const PipelineSettings& settings, const TaskGroups& groups);

/// Collective. Throws InputError if the stages and the solve do not fit beside the state.
void require_memory_of_analysis(const State& state, const PipelineSettings& settings);

}  // namespace covey
