#pragma once

#include <optional>

#include "framework/analysis/local.hpp"

namespace covey {

/// Runs the configured filter on the state blocks, globally or locally.
class Analysis {
 public:
  /// Throws InputError for an unknown filter, or settings that it cannot honour.
  Analysis(const TaskGroups& groups, const Layout& layout, const Config& config,
           const FilterRegistry& filters, const Logger& log)
      : Analysis(groups, layout, config, AnalysisSettings(config), filters, log) {}
  /// With other settings than those of `config`.
  Analysis(const TaskGroups& groups, const Layout& layout, const Config& config,
           const AnalysisSettings& settings, const FilterRegistry& filters, const Logger& log);

  const FilterTraits& traits() const { return solvers_[0].traits(); }
  bool serial() const { return solvers_[0].serial() != nullptr; }

  /// The values in a row of an ObservedSet.
  Index width() const;

  /// Collective over the filter communicator. Returns the number of observations used.
  Index run(std::vector<ObservedSet>& sets, Index cycle, Ensemble& ensemble, Profile& profile);

 private:
  void perturb(std::vector<ObservedSet>& sets, Index cycle) const;

  const TaskGroups& groups_;
  const Layout& layout_;
  AnalysisSettings settings_;
  /// Empty once it has warned of a set.
  Logger log_;
  std::vector<Solver> solvers_;
  Matrix rotation_;
  std::optional<LocalAnalysis> local_;
};

}  // namespace covey
