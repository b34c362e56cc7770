#include "framework/analysis/value_route.hpp"

#include <cmath>

#include "framework/kernels/rows.hpp"

namespace covey {

std::unique_ptr<ValueRoute> make_value_route(const TaskGroups& groups, const Layout& layout,
                                             const AnalysisSettings& settings,
                                             const SerialFilter* serial) {
  if (settings.by_value.modulated()) return make_gain_form_route(groups, layout, settings);
  if (!settings.by_value.any() || serial == nullptr) return nullptr;
  return make_regression_route(groups, layout, settings, *serial);
}

void scale_anomalies(Ensemble& ensemble, const RowMask& mask, Range rows, double factor) {
  std::vector<double> members(ensemble.members());
  for (Index row = rows.begin; row < rows.end; ++row) {
    if (!mask.active(row)) continue;
    for (Index k = 0; k < ensemble.members(); ++k) members[k] = ensemble.member(k)[row];
    const double mean = centre(members, factor).mean;
    for (Index k = 0; k < ensemble.members(); ++k) ensemble.member(k)[row] = mean + members[k];
  }
}

void analyse_values(const AnalysisProblem& problem, const RowMask& mask, const LevelGroup& group,
                    Range points, Ensemble& ensemble, const ValueAnalysis& analysis) {
  const AnalysisSettings& settings = problem.settings;
  const Index m = problem.members;
  const double relaxed = settings.relax_perturbations;
  std::vector<double> forecast(m);
  std::vector<double> members(m);
  for (const LevelRows& level : group.levels) {
    for (Index point = points.begin; point < points.end; ++point) {
      const Index row = level.row(point);
      if (!mask.active(row)) continue;
      for (Index k = 0; k < m; ++k) forecast[k] = ensemble.member(k)[row];
      double mean = centre(forecast, settings.state_prior).mean;
      members = forecast;
      analysis(level, members);
      mean += centre(members, 1).mean;
      if (!std::isfinite(mean)) throw DivergenceError("the analysis has overflowed");
      combine(members.data(), settings.posterior * (1 - relaxed), members.data(),
              settings.posterior * relaxed, forecast.data(), m);
      for (Index j = 0; j < m; ++j) {
        double anomaly = problem.rotation.rows() == 0 ? members[j] : 0;
        for (Index k = 0; k < problem.rotation.rows(); ++k)
          anomaly += members[k] * problem.rotation(k, j);
        ensemble.member(j)[row] = mean + anomaly;
      }
    }
  }
}

}  // namespace covey
