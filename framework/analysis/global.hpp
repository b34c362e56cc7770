#pragma once

#include "framework/analysis/solver.hpp"
#include "framework/base/profile.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// Collective over the filter communicator. Analyses the level groups that are not localized: the
/// ranks reduce their observations to m × m, each solves or, for a large m, all solve together, and
/// each transforms its block.
void analyse_globally(const TaskGroups& groups, const Layout& layout,
                      const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                      Solver& solver, Ensemble& ensemble, Profile& profile);

}  // namespace covey
