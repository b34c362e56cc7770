#include "framework/cycle/iterations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "framework/parallel/timed.hpp"
#include "framework/settings/iterations.hpp"
#include "framework/stages/smoother.hpp"

namespace covey {
namespace {

/// Of this rank's analysed values.
std::uint64_t checksum(const State& state) {
  std::uint64_t sum = 0;
  for (const FieldRows& field : state.layout.fields()) {
    for (Index k = 0; field.analysed && k < state.ensemble.members(); ++k) {
      for (Index row = field.rows().begin; row < field.rows().end; ++row) {
        if (!state.layout.active(row)) continue;
        sum = 1000003 * std::rotl(sum, 7) +
              std::bit_cast<std::uint64_t>(state.ensemble.member(k)[row]);
      }
    }
  }
  return sum;
}

}  // namespace

Iterations::Iterations(State& state, const PipelineSettings& settings, const Logger& log)
    : state_(state),
      log_(log),
      last_(settings),
      early_(for_early_rounds(settings)),
      start_(state.new_states(state.groups.members())) {
  early_.static_members = 0;
  if (!last_.iteration.gauss_newton)
    early_.iteration.error_factor = std::sqrt(double(last_.iteration.rounds));
  state.groups.filter().together([&] {
    early_pipeline_.emplace(state, early_, Logger());
    if (last_.iteration.gauss_newton)
      gauss_newton_.emplace(state.groups, state.layout, last_.analysis, log);
  });
  observer_.emplace(state.groups, state.layout, early_pipeline_->width(),
                    [this](const auto& work) { forecaster_->visit(work); });
}

void Iterations::warn_of_lost_changes() {
  const std::optional<std::uint64_t> analysis = std::exchange(checksum_, std::nullopt);
  if (!analysis || !state_.groups.filter().any(*analysis != checksum(state_))) return;
  warned_ = true;
  if (!log_ || !state_.groups.filter().root()) return;
  log_(Severity::warning,
       "the members were changed after their analysis; with a filter.window above 1 the model runs "
       "again from an earlier step, and that change is lost. Make it in put_state");
}

void Iterations::before_forecast(Index step) {
  warn_of_lost_changes();
  if (!steps_.empty() || last_.iteration.window == 0) return;
  steps_ = {step};
  start_.assign(state_.ensemble);
}

void Iterations::observe(Forecaster& forecaster, Index step,
                         const std::vector<Observations>& sets) {
  if (steps_.empty() && last_.iteration.window > 0) {
    last_.origin.reject(gauss_newton_ ? "filter.method" : "filter.passes",
                        "this runs the model again, so Covey must drive it: call run in place of "
                        "assimilate, or set filter.window = 0 to repeat only the operators");
  }
  for (const Observations& set : sets) {
    if (set.operator_name != "equivalents") continue;
    throw InputError(fmt::format(
        "observations {}: ienks and filter.passes observe the ensemble in every round, so they "
        "need an operator in place of columns.equivalents",
        set.name));
  }
  forecaster_ = &forecaster;
  if (kept_.empty()) observer_->clear();
  for (Observations& set : kept_[step] = sets) set.innovation_limit = 0;
  compare(kept_[step]);
}

void Iterations::compare(const std::vector<Observations>& sets) {
  // An operator's callback visits the members, and all of that counts as observing.
  Profile after = state_.profile;
  {
    const Timed timed(after, Phase::observe, state_.groups.filter());
    early_pipeline_->observe(sets, *observer_,
                             [&](std::size_t) -> const Ensemble& { return state_.ensemble; });
  }
  state_.profile = after;
}

void Iterations::run_again(Index step) {
  observer_->clear();
  Index now = steps_.front();
  for (const auto& [time, sets] : kept_) {
    if (time > now) {
      forecaster_->advance(std::exchange(now, time), time);
      if (time == step) forecaster_->before_analysis(step);
    }
    compare(sets);
  }
}

std::vector<ObservedSet>& Iterations::screened() {
  std::vector<ObservedSet>& sets = observer_->observed();
  for (std::size_t s = 0; s < sets.size(); ++s) {
    for (Index o = 0; o < sets[s].size(); ++o) {
      const ObservationStatus status = (*judged_)[s].status[o];
      if (status != ObservationStatus::accepted) sets[s].status[o] = status;
    }
  }
  return sets;
}

Index Iterations::analyse(Pipeline& pipeline, const std::vector<ObservedSet>& judged, Index step,
                          Index cycle) {
  if (last_.iteration.window == 0) {
    if (kept_.begin()->first != step) {
      last_.origin.reject("filter.window",
                          "expected at least 1: the observations between two analyses can only be "
                          "compared again by running the model");
    }
    steps_ = {step};
    start_.assign(state_.ensemble);
  }
  judged_ = &judged;
  const Index used =
      gauss_newton_ ? minimize(pipeline, step, cycle) : make_passes(pipeline, step, cycle);
  kept_.clear();
  finish(pipeline, step);
  return used;
}

// A step that turns out to be the last is made once more, now with all stages: that is cheaper than
// another run of the model.
Index Iterations::minimize(Pipeline& pipeline, Index step, Index cycle) {
  const auto update = [&](Pipeline& stages, const AnalysisSettings& settings) {
    state_.ensemble.assign(start_);
    return stages.run(screened(), cycle, [&](std::vector<ObservedSet>& sets) {
      return gauss_newton_->step(sets, cycle, settings, state_.ensemble, state_.profile);
    });
  };
  gauss_newton_->begin();
  for (int round = 1; round < last_.iteration.rounds; ++round) {
    if (update(*early_pipeline_, early_.analysis) == 0) break;
    if (gauss_newton_->change() < last_.iteration.tolerance) break;
    gauss_newton_->accept();
    run_again(step);
  }
  return update(pipeline, last_.analysis);
}

// Emerick and Reynolds (2013), with equal factors on R.
Index Iterations::make_passes(Pipeline& pipeline, Index step, Index cycle) {
  for (int left = last_.iteration.rounds - 1; left > 0; --left) {
    state_.ensemble.assign(start_);
    if (early_pipeline_->run(screened(), cycle + left * pass_offset) == 0) break;
    start_.assign(state_.ensemble);
    run_again(step);
  }
  state_.ensemble.assign(start_);
  return pipeline.run(screened(), cycle);
}

void Iterations::finish(const Pipeline& pipeline, Index step) {
  if (last_.iteration.window == 0) return steps_.clear();
  steps_.push_back(step);
  const Index last = std::ssize(steps_) - 1;
  const Index next_start = std::max<Index>(last + 1 - last_.iteration.window, 0);
  auto* smoother = pipeline.find<Smoother>();
  for (Index n = 0; n <= last; ++n) {
    if (n > 0) forecaster_->advance(steps_[n - 1], steps_[n]);
    if (n == last) forecaster_->before_analysis(step);
    if (n == next_start && n < last) start_.assign(state_.ensemble);
    if (smoother != nullptr && last - n < std::ssize(smoother->cycles()))
      smoother->past(int(last - n)).assign(state_.ensemble);
  }
  // A window that starts at the present waits for what the model's hook does after the analysis.
  steps_.erase(steps_.begin(), next_start == last ? steps_.end() : steps_.begin() + next_start);
  if (!steps_.empty() && !warned_) checksum_ = checksum(state_);
}

void Iterations::save(StateFile& file) const {
  if (steps_.empty()) return;
  file.write_numbers("window_steps", {steps_.begin(), steps_.end()});
  file.write("window_start", "member", start_);
}

void Iterations::load(const StateFile& file) {
  kept_.clear();
  checksum_.reset();
  steps_.clear();
  for (const double step : file.numbers("window_steps")) steps_.push_back(Index(step));
  if (!steps_.empty()) file.read("window_start", start_);
}

}  // namespace covey
