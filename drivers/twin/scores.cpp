#include "drivers/twin/scores.hpp"

#include <numeric>

#include "framework/kernels/rows.hpp"
#include "framework/parallel/reproducible_sum.hpp"
#include "framework/stages/inflation.hpp"
#include "framework/stages/smoother.hpp"

namespace covey {

std::vector<double> parameter_members(const State& state, const FieldRows& field) {
  std::vector<double> members(state.groups.members());
  for (int k = 0; field.rows().size() > 0 && k < state.groups.members(); ++k) {
    members[k] = state.ensemble.member(k)[field.rows().begin];
  }
  state.groups.filter().reduce(members, Reduction::sum);
  return members;
}

TwinRecorder::TwinRecorder(State& state, const Truth& truth, const TwinSettings& settings)
    : diagnostics(state.groups.filter(), settings.diagnostics, truth.global_size(),
                  truth.block_first()),
      past_truths(state.layout.rows(), settings.driver.pipeline.smoother_lag + 1),
      state_(state),
      truth_(truth),
      settings_(settings),
      members_(state.ensemble.view(0, std::ssize(truth.block()))) {}

void TwinRecorder::before_analysis(const AnalysisView& view) {
  diagnostics.add_forecast(members_, truth_.block());
  record_singular_values(view.dynamics, "singular_values_forecast");
  if (diagnostics.wants("singular-values") && view.dynamics.settings().factorize_every > 0) {
    diagnostics.record().series["svd_error"].push_back(view.dynamics.svd_error());
  }
  view.innovations.reset();  // the series have each cycle's own
}

void TwinRecorder::after_analysis(const AnalysisView& view) {
  observations_used += view.used;
  diagnostics.add_analysis(members_, truth_.block());
  if (diagnostics.wants("observed"))
    diagnostics.add_observed(truth_.observed_rows(), truth_.block());
  record_singular_values(view.dynamics, "singular_values_analysis");
  if (settings_.driver.schedule.review == Review::residuals) record_residuals(view.innovations);
  auto& series = diagnostics.record().series;
  for (const FieldRows& field : std::span(state_.layout.fields()).subspan(1)) {
    std::vector<double> members = parameter_members(state_, field);
    const Moments moments = centre(members, 1);
    series["parameter_" + field.name].push_back(moments.mean);
    series["parameter_" + field.name + "_spread"].push_back(moments.spread);
  }
  record_stages(view.pipeline);
  ++cycles_done;
}

void TwinRecorder::record_singular_values(const Dynamics& dynamics, const std::string& name) {
  if (!diagnostics.wants("singular-values")) return;
  std::ranges::copy(dynamics.singular_values(),
                    std::back_inserter(diagnostics.record().spectra[name]));
}

void TwinRecorder::record_residuals(const Innovations& innovations) {
  for (const auto& [set, statistics] : innovations.statistics()) {
    for (const auto& [name, value] : statistics) {
      if (name.starts_with("innovation.") || name.ends_with("_error")) continue;
      std::string variable = name;
      std::ranges::replace(variable, '.', '_');
      diagnostics.record().series[variable].push_back(value);
    }
  }
}

void TwinRecorder::record_stages(const Pipeline& pipeline) {
  if (const auto* inflation = pipeline.find<Inflation>(); inflation && inflation->factors()) {
    const auto own = inflation->factors()->member(0).first(members_.rows());
    diagnostics.record().series["inflation_mean"].push_back(
        reproducible_sums(state_.groups.filter(), own)[0] / double(truth_.global_size()));
  }
  if (auto* smoother = pipeline.find<Smoother>()) {
    const int oldest = int(smoother->cycles().size()) - 1;
    for (int age = oldest; age > 0; --age)
      std::ranges::copy(past_truths.member(age - 1), past_truths.member(age).begin());
    std::ranges::copy(truth_.block(), past_truths.member(0).begin());
    diagnostics.add_smoothed(smoother->past(oldest).view(0, members_.rows()),
                             past_truths.member(oldest));
  }
}

Scores TwinRecorder::scores(const Dynamics& dynamics) const {
  Scores scores = diagnostics.scores();
  // Only a filter that assimilates has a spread to judge its error by.
  if (!settings_.assimilate || !settings_.driver.pipeline.analysis.make_filter)
    scores["diverged"] = 0;
  for (const std::string kind : {"desroziers.observation", "desroziers.forecast"}) {
    const auto variance = scores.find(kind + "_variance");
    if (variance == scores.end() || variance->second < 0) continue;
    scores[kind + "_error"] = std::sqrt(variance->second);
  }
  if (const std::vector<double> rates = dynamics.growth_rates(); !rates.empty()) {
    scores["growth.largest"] = std::ranges::max(rates);
    scores["growth.sum"] = std::accumulate(rates.begin(), rates.end(), 0.0);
  }
  return scores;
}

}  // namespace covey
