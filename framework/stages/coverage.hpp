// Which values the observations of an analysis reach, and with what evidence.
#pragma once

#include <functional>
#include <optional>

#include "framework/analysis/tapering.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/coarse_grid.hpp"

namespace covey {

/// Sums over the observations that an analysis lets act on a value, each weighted by its taper.
struct InReach {
  double count = 0;
  /// The squared innovations and the forecast's variances, over the errors' variances.
  double innovations = 0;
  double variances = 0;
};

/// Finds out which values an analysis will change, and with what evidence. With a stride the
/// evidence is interpolated as the weights are.
class Coverage {
 public:
  Coverage(const TaskGroups& groups, const Layout& layout)
      : groups_(groups), layout_(layout), space_(layout.geometry()) {}

  using Visit = std::function<void(Index row, const InReach&)>;
  /// Collective. Calls `visit` from several threads, for each unmasked row that some set may
  /// update, in reach or not; but for none if there is no observation.
  void run(const AnalysisSettings& settings, const std::vector<ObservedSet>& sets,
           const Visit& visit);

 private:
  void run_globally(const AnalysisProblem& problem, const LevelGroup& group,
                    const Visit& visit) const;
  void run_locally(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                   const Visit& visit);

  const TaskGroups& groups_;
  const Layout& layout_;
  Space space_;
  std::optional<Batches> batches_;
  std::optional<CoarseGrid> coarse_;
  std::optional<Neighbourhood> nearby_;
};

}  // namespace covey
