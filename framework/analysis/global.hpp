// The solve of an analysis that is not localized.
#pragma once

#include "framework/analysis/solver.hpp"
#include "framework/analysis/weights.hpp"

namespace covey {

/// Collective over the filter communicator. The weights of the level groups that are not localized:
/// the ranks reduce their observations to m × m, and each solves or, for a large m, all solve
/// together. Only a filter that `needs_state_gram` reads the `forecast`.
void solve_globally(const TaskGroups& groups, const Layout& layout, const AnalysisProblem& problem,
                    const std::vector<LevelGroup>& level_groups, const Ensemble& forecast,
                    Solver& solver, GlobalWeights& weights);

}  // namespace covey
