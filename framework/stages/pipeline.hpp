// The way from forecast to analysis: the filter inside its stages.
#pragma once

#include "framework/analysis/analysis.hpp"
#include "framework/analysis/vertical_modes.hpp"
#include "framework/observations/observer.hpp"
#include "framework/stages/set_rules.hpp"
#include "framework/stages/stage.hpp"

namespace covey {

/// The bytes that some settings keep for each row of the state block, the members included.
double bytes_for_each_row(const PipelineSettings& settings);

/// With no stage it is the filter alone, and costs nothing more. All but the constructor and the
/// accessors is collective over the filter communicator.
class Pipeline {
 public:
  /// `state` must outlive this.
  Pipeline(State& state, PipelineSettings settings, const Logger& log);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  /// The values in a row of an ObservedSet.
  Index width() const { return analysis_ ? analysis_->width() : settings_.analysis.members + 1; }
  /// Whether the analysis needs only SᵀS and Sᵀd over all observations.
  bool sums_suffice() const;
  /// The inflation that the sets' forecast spread lacks.
  double prior_factor() const { return settings_.prior_factor(); }
  const PipelineSettings& settings() const { return settings_; }
  /// The analysis spread over the Kalman filter's, or NaN if that is not one number.
  double posterior_factor() const;
  bool draws_random_numbers() const;
  /// Null if no method needs one. The caller fills it.
  Ensemble* statics() { return statics_ ? &*statics_ : nullptr; }
  /// The stage of a type, or null if the settings leave it out.
  template <class Wanted>
  Wanted* find() const {
    for (const std::unique_ptr<Stage>& stage : stages_) {
      if (auto* found = dynamic_cast<Wanted*>(stage.get())) return found;
    }
    return nullptr;
  }

  /// Whether the operators see other members than the forecast's: with the rest of an increment,
  /// inflated, or modulated. The state's ensemble is then changed and put back.
  bool alters_observed() const { return pending() || needs_whole_state(settings_); }
  /// Applies each set's error factor and bias, and lets `observer` compare it with its states.
  void observe(std::vector<Observations> sets, Observer& observer, const StatesOfSet& states);
  /// Makes the sets' rows what the filter takes: less any new bias, transformed and moderated. It
  /// does not read the state, and does nothing the second time. `run` calls it.
  void prepare(std::vector<ObservedSet>& sets);
  /// Takes the place of the filter inside the stages, and returns the number of observations used.
  using FilterStep = std::function<Index(std::vector<ObservedSet>& sets)>;
  /// Analyses the state's ensemble, and returns the number of observations used.
  Index run(std::vector<ObservedSet>& sets, Index cycle, const FilterStep& step = {});
  /// The same for a state that is a band, with these rows, of the one for which `whole` has
  /// observed the sets.
  Index run_band(Pipeline& whole, RowRanges rows, std::vector<ObservedSet>& sets, Index cycle);

  /// As those of Stage, for all stages.
  bool pending() const { return std::ranges::any_of(stages_, &Stage::pending); }
  void after_step();
  void save(StateFile& file);
  void load(const StateFile& file);

 private:
  ObservedCovariance covariance_of(std::vector<ObservedSet>& sets) const;
  /// Makes states what the operators see: `form` 0 for the filter, or 1 + k under vertical mode k.
  void alter(Ensemble& states, Index form) const;
  void find_coverage(const std::vector<ObservedSet>& sets);

  State& state_;
  PipelineSettings settings_;
  FieldRules rules_;
  SetRules set_rules_;
  std::optional<VerticalModes> modes_;
  std::optional<Analysis> analysis_;
  std::optional<Ensemble> statics_;
  std::vector<std::unique_ptr<Stage>> stages_;
  /// Only if a stage needs it; and what it has found, for StageInput.
  std::optional<Coverage> coverage_;
  std::vector<float> covered_;
  std::vector<float> changed_;
};

}  // namespace covey
