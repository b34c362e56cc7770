// Analyses in which each value gets an update of its own, so that a column has no one transform.
#pragma once

#include <memory>

#include "framework/analysis/problem.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

class ValueRoute {
 public:
  virtual ~ValueRoute() = default;
  /// Collective over the filter communicator. Analyses all level groups in place.
  virtual void run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                   Ensemble& ensemble) = 0;
};

/// The route that `settings.by_value` asks for, or null. All arguments must outlive it; `serial` is
/// the filter, if it is a serial one.
std::unique_ptr<ValueRoute> make_value_route(const TaskGroups& groups, const Layout& layout,
                                             const AnalysisSettings& settings,
                                             const SerialFilter* serial);
std::unique_ptr<ValueRoute> make_regression_route(const TaskGroups& groups, const Layout& layout,
                                                  const AnalysisSettings& settings,
                                                  const SerialFilter& serial);
std::unique_ptr<ValueRoute> make_gain_form_route(const TaskGroups& groups, const Layout& layout,
                                                 const AnalysisSettings& settings);

/// Multiplies the anomalies of the unmasked `rows` by a factor.
void scale_anomalies(Ensemble& ensemble, const RowMask& mask, Range rows, double factor);

/// Gets the inflated anomalies of one value, and leaves its analysis minus its forecast mean.
using ValueAnalysis = std::function<void(const LevelRows& level, std::span<double> members)>;

/// Analyses the unmasked values of a group at some points, with the inflation, the relaxation and
/// the rotation of the problem around `analysis`.
void analyse_values(const AnalysisProblem& problem, const RowMask& mask, const LevelGroup& group,
                    Range points, Ensemble& ensemble, const ValueAnalysis& analysis);

}  // namespace covey
