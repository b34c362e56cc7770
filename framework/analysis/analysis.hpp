// One analysis with any filter, in two halves: solve for weights, and apply them.
#pragma once

#include "framework/analysis/local.hpp"
#include "framework/analysis/value_route.hpp"
#include "framework/analysis/weights.hpp"

namespace covey {

class StridedAnalysis;

/// Runs a filter on the state blocks, globally or locally. `solve` and `run` are collective over
/// the filter communicator; `cycle` picks their random numbers.
class Analysis {
 public:
  Analysis(const TaskGroups& groups, const Layout& layout, AnalysisSettings settings,
           Logger log = {});
  ~Analysis();

  bool serial() const { return solvers_[0].serial() != nullptr; }
  /// The values in a row of an ObservedSet.
  Index width() const;

  /// The weights of every column: m² values for each, where the analysis is localized.
  AnalysisWeights solve(std::vector<ObservedSet>& sets, Index cycle, const Ensemble& forecast,
                        Profile& profile);
  /// Puts weights on any ensemble of this layout.
  void apply(const AnalysisWeights& weights, Ensemble& ensemble, Profile& profile) const;
  /// Both halves, fused column by column, so that no weights are stored. Returns the number of
  /// observations used.
  Index run(std::vector<ObservedSet>& sets, Index cycle, Ensemble& ensemble, Profile& profile);

 private:
  /// Fills all of `weights` but the columns. Returns nothing if no observation is used.
  std::optional<AnalysisProblem> begin(std::vector<ObservedSet>& sets, Index cycle,
                                       const Ensemble& forecast, AnalysisWeights& weights,
                                       Profile& profile);
  void warn_of_idle_radius(const std::vector<ObservedSet>& sets);
  void run_locally(const AnalysisProblem& problem, const std::vector<LevelGroup>& groups,
                   const RowMask& mask, Ensemble& ensemble, Profile& profile);
  void perturb(std::vector<ObservedSet>& sets, Index cycle) const;

  const TaskGroups& groups_;
  const Layout& layout_;
  AnalysisSettings settings_;
  /// Empty once it has warned of a set.
  Logger log_;
  /// Of a ScaLAPACK that cannot be loaded.
  bool warned_ = false;
  std::vector<Solver> solvers_;
  /// Null where the analysis is a transform of each column's members.
  std::unique_ptr<ValueRoute> by_value_;
  Matrix rotation_;
  std::optional<LocalAnalysis> local_;
  /// Does the work of `local_` if there is a stride.
  std::unique_ptr<StridedAnalysis> strided_;
  /// Those of `run`, whose memory the next cycle takes over.
  AnalysisWeights weights_;
};

}  // namespace covey
