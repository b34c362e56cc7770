// Shares out the columns of a local analysis by their cost.
#pragma once

#include <vector>

#include "framework/analysis/solver.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// Who may analyse a rank's batches. It cannot change a result.
struct WorkPlan {
  /// The rank takes its batches from the front, and passes on those from the back, as far as
  /// `first_movable`.
  std::vector<Index> order;
  Index first_movable = 0;
  /// The ranks that take batches from this one, each with the most cost that it is to get; or else
  /// those that give it theirs.
  std::vector<Communicator::Count> takers;
  std::vector<int> donors;

  // The rest is for a rank with takers. Ranges are of positions in `order`.
  /// The cost of all batches before a position.
  std::vector<double> cost_before;
  /// Of a shipment.
  Index fewest_batches = 1;
  Index most_batches = 1;
  Index most_values = 0;

  double cost(Range part) const { return cost_before[part.end] - cost_before[part.begin]; }
  /// Of the batches that are `left`: those to analyse before the next look at the takers, and those
  /// of the next shipment. Both shrink as the work runs out, so that all ranks end together.
  Range next_own(Range left) const;
  Range next_shipment(Range left) const;
};

/// Collective over the filter communicator. Evens out the batches' cost, as estimated from the
/// observations near them. An even load is recognized from a sample of the batches.
WorkPlan plan_work(const TaskGroups& groups, const Batches& batches, const Neighbourhood& nearby,
                   const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                   const Solver& solver);

}  // namespace covey
