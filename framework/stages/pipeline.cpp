#include "framework/stages/pipeline.hpp"

#include <algorithm>
#include <cmath>

#include "framework/observations/operands.hpp"
#include "framework/parallel/timed.hpp"
#include "framework/stages/altered_states.hpp"
#include "framework/stages/hybrid.hpp"
#include "framework/stages/inflation.hpp"

namespace covey {

/// The stages that some settings ask for, the outermost first. Each line declares a function of a
/// stage's own file, and enters its result.
static std::vector<StageKind> wanted_stages(const PipelineSettings& settings) {
  std::vector<StageKind> all;
#define COVEY_STAGE(function)  \
  extern StageKind function(); \
  all.push_back(function())
  COVEY_STAGE(increments_stage);
  COVEY_STAGE(smoother_stage);
  COVEY_STAGE(persistence_stage);
  COVEY_STAGE(constant_bias_stage);
  COVEY_STAGE(bounds_stage);
  COVEY_STAGE(transforms_stage);
  COVEY_STAGE(moderation_stage);
  COVEY_STAGE(impact_stage);
  COVEY_STAGE(inflation_stage);
  COVEY_STAGE(hybrid_stage);
  std::erase_if(all, [&](const StageKind& kind) { return !kind.wanted(settings); });
  return all;
}

double bytes_for_each_row(const PipelineSettings& settings) {
  double bytes = sizeof(double) * double(settings.analysis.members + settings.static_members);
  for (const StageKind& kind : wanted_stages(settings)) bytes += kind.bytes(settings);
  if (settings.iteration.wanted()) {
    // The window's start; and for local Gauss-Newton steps, the weights of two rounds.
    const auto m = double(settings.analysis.members);
    const bool local = settings.iteration.gauss_newton && settings.analysis.localization.radius > 0;
    bytes += sizeof(double) * m * (local ? 1 + 2 * m : 1);
  }
  if (needs_whole_state(settings)) bytes += sizeof(double) * double(settings.analysis.members);
  return bytes;
}

Pipeline::Pipeline(State& state, PipelineSettings settings, const Logger& log)
    : state_(state),
      settings_(std::move(settings)),
      rules_(state.layout, settings_, state.groups.threads()),
      set_rules_(settings_, rules_, state.groups.filter().root() ? log : Logger()) {
  if (settings_.analysis.by_value.modulated()) modes_.emplace(state.layout, settings_.analysis);
  if (settings_.analysis.make_filter)
    analysis_.emplace(state.groups, state.layout, settings_.analysis, log);
  if (settings_.static_members > 0)
    statics_.emplace(state.ensemble.rows(), settings_.static_members);
  for (const StageKind& kind : wanted_stages(settings_))
    stages_.push_back(kind.make({state, settings_, rules_, statics()}));
  if (std::ranges::any_of(stages_, &Stage::needs_coverage))
    coverage_.emplace(state.groups, state.layout);
}

bool Pipeline::sums_suffice() const {
  if (!settings_.analysis.traits.kalman_mean) return false;  // it may read the rows' shape
  return settings_.analysis.localization.radius == 0 && settings_.hybrid.weight == 0 &&
         !analysis_->serial() && !settings_.analysis.traits.needs_perturbations &&
         !settings_.any_field(&FieldSettings::transformed) && !settings_.moderates &&
         !settings_.bias.wanted && !settings_.impact && !needs_whole_state(settings_);
}

double Pipeline::posterior_factor() const {
  const AnalysisSettings& analysis = settings_.analysis;
  const bool plain = !coverage_ && analysis.relax_perturbations == 0 && !analysis.by_value.any() &&
                     analysis.traits.kalman_mean && analysis.traits.kalman_spread;
  return plain ? settings_.analysis.posterior : std::nan("");
}

bool Pipeline::draws_random_numbers() const {
  return std::ranges::any_of(stages_, &Stage::draws_random_numbers) ||
         settings_.analysis.rotation != Rotation::none ||
         settings_.analysis.traits.needs_perturbations ||
         settings_.analysis.traits.draws_random_numbers;
}

void Pipeline::alter(Ensemble& states, Index form) const {
  for (const std::unique_ptr<Stage>& stage : stages_) {
    if (stage->pending()) stage->show(states);
  }
  if (form == 0 && !settings_.inflation.adapts_forecast) return;
  std::vector<float> active(states.rows());
  for (Index row = 0; row < states.rows(); ++row) active[row] = state_.layout.active(row) ? 1 : 0;
  const FieldRules::Forecast forecast = rules_.to_filter(states, active);
  if (const auto* inflation = find<Inflation>()) inflation->inflate_forecast(states, active);
  if (form > 0 && modes_) modes_->modulate(form - 1, states);
  rules_.from_filter(states, active, forecast);
}

void Pipeline::observe(std::vector<Observations> sets, Observer& observer,
                       const StatesOfSet& states) {
  state_.groups.filter().together([&] {
    for (Observations& set : sets) {
      recognize_expression(state_.layout, set);
      prepare_vertical_taper(state_.layout, settings_.analysis.localization, set);
    }
  });
  for (Observations& set : sets) {
    for (double& error : set.errors) error *= settings_.iteration.error_factor;
  }
  const Communicator& all = state_.groups.filter();
  const auto adjust = [&] {
    set_rules_.apply(sets);
    for (const std::unique_ptr<Stage>& stage : stages_) {
      for (Observations& set : sets) stage->before_observing(set);
    }
  };
  // Only these can fail, and a plain analysis spares the agreement.
  needs_whole_state(settings_) || !settings_.sets.empty() ? all.together(adjust) : adjust();

  AlteredStates altered(state_, [this](Ensemble& copy, Index form) { alter(copy, form); });
  const StatesOfSet seen = [&](std::size_t s) -> const Ensemble& {
    return alters_observed() ? altered.of(states(s), 0) : states(s);
  };
  const std::size_t first = observer.observed().size();
  auto* hybrid = find<Hybrid>();
  hybrid ? hybrid->observe(std::move(sets), observer, seen)
         : observer.observe(std::move(sets), seen);

  const Index m = settings_.analysis.members;
  for (Index mode = 0; modes_ && mode < modes_->size(); ++mode) {
    for (std::size_t s = first; s < observer.observed().size(); ++s) {
      ObservedSet& observed = observer.observed()[s];
      std::vector<double>& modulated = observed.changes.modulated;
      all.together([&] { modulated.resize(observed.size() * modes_->size() * m); });
      observer.apply_again(s, altered.of(states(s - first), 1 + mode),
                           modulated.empty() ? nullptr : &modulated[mode * m], modes_->size() * m);
    }
  }
}

ObservedCovariance Pipeline::covariance_of(std::vector<ObservedSet>& sets) const {
  auto* hybrid = find<Hybrid>();
  return {settings_, sets, hybrid ? &hybrid->observed_statics() : nullptr,
          modes_ ? modes_->size() : 0};
}

void Pipeline::prepare(std::vector<ObservedSet>& sets) {
  if (sets.empty() || sets[0].changes.prepared) return;
  for (ObservedSet& observed : sets) observed.changes.prepared = true;
  const auto names_a_field = [](const ObservedSet& one) { return !one.set.methods.like.empty(); };
  if (stages_.empty() && std::ranges::none_of(sets, names_a_field)) return;
  const Communicator& all = state_.groups.filter();
  const Timed timed(state_.profile, Phase::observe, all);
  const ObservedCovariance covariance = covariance_of(sets);
  for (const std::unique_ptr<Stage>& stage : stages_) stage->prepare_all(covariance);
  all.together([&] {
    for (std::size_t s = 0; s < sets.size(); ++s) {
      sets[s].changes.transformation = set_rules_.transformation_of(sets[s].set);
      for (const std::unique_ptr<Stage>& stage : stages_) stage->prepare(covariance, s);
    }
  });
}

void Pipeline::find_coverage(const std::vector<ObservedSet>& sets) {
  const Timed timed(state_.profile, Phase::search, state_.groups.filter());
  covered_.assign(state_.layout.rows(), 0);
  changed_ = covered_;
  AnalysisSettings settings = settings_.analysis;
  const bool everywhere = analysis_ && analysis_->serial() && settings.prior != 1;
  settings.prior = prior_factor();
  coverage_->run(settings, sets, [&](Index row, const InReach& evidence) {
    changed_[row] = evidence.count > 0 || everywhere ? 1 : 0;
    if (evidence.count == 0) return;
    covered_[row] = float(std::clamp(evidence.count, 1e-30, 1.0));
    for (const std::unique_ptr<Stage>& stage : stages_) stage->weigh(row, evidence);
  });
}

Index Pipeline::run(std::vector<ObservedSet>& sets, Index cycle, const FilterStep& step) {
  if (std::ranges::any_of(sets, [&](const ObservedSet& observed) {
        return tapers_vertically(settings_.analysis.localization, observed.set);
      })) {
    state_.layout.average_z(state_.ensemble);
  }
  prepare(sets);
  if (coverage_) find_coverage(sets);
  const ObservedCovariance covariance = covariance_of(sets);
  StageInput input{sets, covariance, cycle, covered_, changed_};
  for (const std::unique_ptr<Stage>& stage : stages_) stage->before(input);
  if (step) {
    input.used = step(sets);
  } else if (analysis_) {
    input.used = analysis_->run(sets, cycle, state_.ensemble, state_.profile);
  }
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) (*stage)->after(input);
  return input.used;
}

Index Pipeline::run_band(Pipeline& whole, RowRanges rows, std::vector<ObservedSet>& sets,
                         Index cycle) {
  whole.prepare(sets);
  for (std::size_t s = 0; s < stages_.size(); ++s) stages_[s]->enter_band(*whole.stages_[s], rows);
  const Index used = run(sets, cycle);
  for (std::size_t s = 0; s < stages_.size(); ++s) stages_[s]->leave_band(*whole.stages_[s], rows);
  return used;
}

void Pipeline::after_step() {
  for (const std::unique_ptr<Stage>& stage : stages_) {
    if (stage->pending()) stage->after_step();
  }
}

void Pipeline::save(StateFile& file) {
  for (const std::unique_ptr<Stage>& stage : stages_) stage->save(file);
}

void Pipeline::load(const StateFile& file) {
  for (const std::unique_ptr<Stage>& stage : stages_) stage->load(file);
}

}  // namespace covey
