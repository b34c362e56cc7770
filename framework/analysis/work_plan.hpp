// Shares out the columns of a local analysis by their cost.
#pragma once

#include <vector>

#include "framework/analysis/solver.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// Who analyses which of a rank's batches, and when. It cannot change a result.
struct WorkPlan {
  struct Round {
    std::vector<Index> kept;
    /// A list for each taker.
    std::vector<std::vector<Index>> shipped;
  };
  /// The ranks that take batches from this one, or else those that give it theirs.
  std::vector<int> takers;
  std::vector<int> donors;
  /// As many as the partners have; one on a rank without partners.
  std::vector<Round> rounds;
};

/// Collective over the filter communicator. Evens out the batches' cost, as estimated from the
/// observations near them. An even load is recognized from a sample of the batches.
WorkPlan plan_work(const TaskGroups& groups, const Batches& batches, const Neighbourhood& nearby,
                   const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                   const Solver& solver);

}  // namespace covey
