// The localized analysis of a rank's columns with weights from a coarser grid.
#pragma once

#include "framework/analysis/interpolated_weights.hpp"

namespace covey {

/// Weight interpolation: Yang et al. (2009). A rank solves all nodes that its columns need, also
/// those that a neighbour solves, so only observations travel.
class StridedAnalysis {
 public:
  /// Collective over the filter communicator. One solver for each thread.
  StridedAnalysis(const TaskGroups& groups, const Layout& layout, const Localization& localization,
                  std::vector<Solver>& solvers);

  /// Collective over the filter communicator. Analyses the level groups that are localized.
  void run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
           const RowMask& mask, Ensemble& ensemble, Profile& profile);

 private:
  const TaskGroups& groups_;
  const Layout& layout_;
  Space space_;
  CoarseGrid coarse_;
  std::optional<Neighbourhood> nearby_;
  std::vector<InterpolatedWeights> workers_;
};

}  // namespace covey
