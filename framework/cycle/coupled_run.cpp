#include "framework/cycle/coupled_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "framework/recorders/unit_check.hpp"

namespace covey {
namespace {

CoupledRunSettings read_together(const Communicator& ranks, const Config& config,
                                 const Logger& log) {
  CoupledRunSettings settings;
  ranks.together([&] { settings = read_coupled_run_settings(config, log); });
  return settings;
}

/// Whether a set with doubtful units has yet to show ten accepted observations. Later, a few wild
/// ones must not end a long run.
bool has_new_units(const AnalysisView& view) {
  const auto statistics = view.innovations.statistics();
  return view.state.groups.filter().any(
      std::ranges::any_of(view.sets, [&](const ObservedSet& observed) {
        const auto known = statistics.find(observed.set.name);
        return !observed.set.unstated_units.empty() &&
               (known == statistics.end() || known->second.at("innovation.count") < 10);
      }));
}

}  // namespace

CoupledRun::CoupledRun(const TaskGroups& groups, const Config& config, DriverSettings& settings,
                       const Logger& log)
    : CheckpointFormat(groups.filter(), config.to_toml()),
      groups_(groups),
      driver_settings_(settings),
      log_(groups.filter().root() ? log : Logger()),
      settings_(read_together(groups.filter(), config, log_)),
      logs_(groups.filter().any(bool(log_))) {
  Schedule& schedule = settings.schedule;
  if (settings_.output && !config.has("diagnostics.residuals")) schedule.review = Review::residuals;
  schedule.stops_between_analyses = true;
  settings.keeps_rows =
      settings_.failures.replace && schedule.observation_interval < schedule.analysis_interval;
  if (!schedule.checkpoint_file.empty()) signals_.emplace();
}

CoupledRun::~CoupledRun() {
  if (state_.status == "running" && std::uncaught_exceptions() > 0) state_.status = "failed";
  if (state_.status == "running") state_.status = "finished";
  try_to_summarize();
}

void CoupledRun::try_to_summarize() {
  try {
    if (results_) results_->write_summary(state_);
  } catch (const std::exception&) {
    return;  // the summary stays as it was
  }
}

bool CoupledRun::needs_every_step() const {
  return signals_ || settings_.output || settings_.start.sampling != Sampling::model;
}

void CoupledRun::attach(Driver& driver, ModelArrays& arrays, ModelHooks& hooks) {
  driver_ = &driver;
  arrays_ = &arrays;
  hooks.guard = &guard_.emplace(arrays.state(), driver, settings_.failures, log_);
  driver.wiring.recorders.push_back(this);
  driver.wiring.checkpoints = this;
}

void CoupledRun::sample() {
  make_starting_ensemble(arrays_->state(), settings_.start, driver_settings_.pipeline.fields, log_);
}

void CoupledRun::start_ensemble() {
  if (!sampled_ && settings_.start.sampling != Sampling::model) {
    FailedMembers unset;  // what the files replace may hold anything
    arrays_->for_each_member(arrays_->state().ensemble, Access::write, {}, &unset);
    sample();
    arrays_->for_each_member(Access::read, {});
  }
  sampled_ = true;
}

bool CoupledRun::assimilate(Index step) {
  bool analysed = false;
  proceed(step - 1, [&] {
    if (!sampled_ && step != 0 && settings_.start.sampling != Sampling::model && log_) {
      log_(Severity::warning,
           fmt::format("the starting ensemble takes effect only after step {}; call "
                       "start_ensemble before the first step",
                       step));
    }
    start_ensemble();
    analysed = driver_->arrive(step);
  });
  return analysed;
}

void CoupledRun::run(Index last_step) {
  proceed(driver_->step(), [&] {
    if (!sampled_ && settings_.start.sampling != Sampling::model) sample();
    sampled_ = true;
    if (logs_) run_log_.remember_members(arrays_->state());
    driver_->run(last_step);
  });
}

void CoupledRun::proceed(Index from, const std::function<void()>& work) {
  const PipelineSettings& pipeline = driver_settings_.pipeline;
  if (settings_.failures.replace && pipeline.iteration.wanted() && pipeline.iteration.window > 0) {
    pipeline.origin.reject("ensemble.on_failure",
                           "this method runs each window again, and the member would fail again");
  }
  if (!begun_ && settings_.output) {
    // A model that begins after the first analysis has restarted by its own means.
    const bool later = from >= driver_settings_.schedule.analysis_interval;
    results_.reset();
    results_.emplace(groups_, *settings_.output, settings_.output_interval, settings_.time,
                     restarted_ || !later ? restarted_ : from);
    state_ = {.step = restarted_.value_or(std::max<Index>(from, 0)),
              .replaced = guard_->replacements};
    groups_.filter().together([&] { results_->write_summary(state_); });
  }
  begun_ = true;
  const bool had_stopped = driver_->stopped();
  if (!had_stopped) state_ = {.step = state_.step, .replaced = state_.replaced};
  try {
    work();
  } catch (const Error& error) {
    state_ = {"failed", error.what(), driver_->step(), guard_->replacements};
    try_to_summarize();
    throw;
  }
  state_.step = driver_->step();
  state_.replaced = guard_->replacements;
  if (driver_->stopped() && !had_stopped) finish_stop();
}

bool CoupledRun::replaced() const {
  return guard_ &&
         guard_->replaced(arrays_->visiting() >= 0 ? arrays_->visiting() : groups_.group());
}

void CoupledRun::finish_stop() {
  state_.status = "stopped";
  groups_.filter().together([&] {
    if (results_) results_->write_summary(state_);
    if (!log_) return;
    log_(Severity::information,
         fmt::format("{}: stopped by a signal; restart from {}", run_log_.moment(state_.step),
                     driver_settings_.schedule.checkpoint_file));
  });
  pass_on_stop_signals();
}

void CoupledRun::close() {
  if (state_.status == "running") state_.status = "finished";
  groups_.filter().together([&] {
    if (results_) results_->write_summary(state_);
  });
  results_.reset();
}

void CoupledRun::before_analysis(const AnalysisView& view) {
  if (has_new_units(view))
    UnitCheck(log_ ? log_ : Logger([](Severity, std::string_view) {})).before_analysis(view);
  if (logs_) run_log_.compare_members(view);
  if (results_) results_->before_analysis(view);
}

void CoupledRun::after_analysis(const AnalysisView& view) {
  if (!logs_ && !results_) return;
  const Communicator& ranks = groups_.filter();
  const double seconds = driver_->analysis_seconds();
  state_.step = view.step;
  state_.replaced = guard_->replacements;
  const AnalysisRecord record{
      .step = view.step,
      .sets = tally_sets(ranks, view.sets),
      .replaced = state_.replaced - std::exchange(replaced_before_, state_.replaced),
      .seconds =
          ranks.reduced(seconds - std::exchange(seconds_before_, seconds), Reduction::maximum)};
  run_log_.analysed(view.step, record.sets, record.seconds);
  if (results_) results_->after_analysis(view, record, state_);
}

void CoupledRun::write(StateFile& file, const Position& position) {
  CheckpointFormat::write(file, position);
  if (guard_->replacements > 0)
    file.write_numbers("members_replaced",
                       {double(guard_->replacements), double(replaced_before_)});
  if (!time().known()) return;
  file.edit(
      [&](NetcdfFile& netcdf) { netcdf.set_attribute({}, "time", time().spelled(position.step)); });
}

Position CoupledRun::read(const std::string& path) {
  Position position = CheckpointFormat::read(path);
  std::vector<double> replaced;
  groups_.filter().together([&] {
    const NetcdfFile file(path);
    replaced = file.number_attribute({}, "members_replaced");
    const std::string stored = file.text_attribute({}, "time");
    if (stored.empty() || !time().known() || stored == time().spelled(position.step)) return;
    file.fail(
        fmt::format("its step {} is at {}, and by this schedule at {}; expected the "
                    "schedule.start and step_seconds of the run that wrote it",
                    position.step, stored, time().spelled(position.step)));
  });
  replaced.resize(2);
  if (guard_) guard_->replacements = Index(replaced[0]);
  replaced_before_ = Index(replaced[1]);
  restarted_ = position.step;
  sampled_ = true;
  begun_ = false;
  return position;
}

}  // namespace covey
