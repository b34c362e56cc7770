#include "framework/cycle/driver.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "framework/parallel/timed.hpp"
#include "framework/stages/memory_check.hpp"

namespace covey {

Driver::Driver(State& state, DriverSettings settings, const Logger& log)
    : state_(state),
      schedule_(std::move(settings.schedule)),
      dynamics_(state, std::move(settings.dynamics)) {
  const Communicator& all = state.groups.filter();
  require_memory_of_analysis(state, settings.pipeline);
  if (settings.pipeline.iteration.wanted()) iterations_.emplace(state, settings.pipeline, log);
  all.together([&] { pipeline_.emplace(state, std::move(settings.pipeline), log); });
  innovations_.emplace(all, pipeline_->prior_factor(), pipeline_->posterior_factor(), log);
  observer_.emplace(
      state.groups, state.layout, pipeline_->width(),
      [this](const auto& work) { wiring.forecaster->visit(work); },
      pipeline_->sums_suffice() && !settings.keeps_rows);
}

void Driver::run(Index last_step) {
  while (step_ < last_step && !stopped_) {
    if (!dynamics_.started()) dynamics_.after_forecast(step_);
    const Index interval = pipeline_->pending() ? 1 : schedule_.observation_interval;
    const Index to =
        dynamics_.next_stop(step_, std::min((step_ / interval + 1) * interval, last_step));
    if (iterations_) iterations_->before_forecast(step_);
    wiring.forecaster->advance(step_, to);
    arrive(to);
  }
}

bool Driver::arrive(Index step) {
  step_ = step;
  Forecaster& forecaster = *wiring.forecaster;
  ObservationFeed::Sets sets;
  if (schedule_.observes(step)) sets = wiring.feed->sets(step);
  const bool analyses = (waiting_ || sets) && schedule_.analyses(step);
  const bool changes = analyses || dynamics_.settings().due(step) || pipeline_->pending() ||
                       (sets && pipeline_->alters_observed());
  const bool collects = changes || sets;
  if (collects) forecaster.collect();
  dynamics_.after_forecast(step);
  if (analyses || sets) {
    if (!waiting_) observer_->clear();
    for (ObservedSet& earlier : observer_->observed()) earlier.current = false;
    fill_statics();
    waiting_ = !analyses;
  }
  if (analyses) forecaster.before_analysis(step);
  if (sets) observe(std::move(*sets));
  if (analyses) analyse();
  if (changes) {
    pipeline_->after_step();
    forecaster.deliver();
  }
  if (checkpoint_due()) {
    if (!collects) forecaster.collect();
    save(schedule_.checkpoint_file);
  }
  return analyses;
}

void Driver::fill_statics() {
  if (statics_filled_ || pipeline_->statics() == nullptr) return;
  wiring.forecaster->fill_statics(*pipeline_->statics());
  statics_filled_ = true;
}

void Driver::observe(std::vector<Observations> sets) {
  const double start = MPI_Wtime();
  if (iterations_) iterations_->observe(*wiring.forecaster, step_, sets);
  const std::size_t first = observer_->observed().size();
  std::vector<bool> current(sets.size());
  for (std::size_t set = 0; set < sets.size(); ++set)  // a file's H x is the forecast's alone
    current[set] = sets[set].operator_name != "equivalents";
  // An operator's callback visits the members, and all of that counts as observing.
  Profile after = state_.profile;
  {
    const Timed timed(after, Phase::observe, state_.groups.filter());
    pipeline_->observe(std::move(sets), *observer_, [&](std::size_t set) -> const Ensemble& {
      const Ensemble* own = wiring.feed->forecast_of(set);
      current[set] = current[set] && own == nullptr;
      return own == nullptr ? state_.ensemble : *own;
    });
  }
  state_.profile = after;
  steps_of_sets_.resize(first);
  steps_of_sets_.resize(observer_->observed().size(), step_);
  for (std::size_t set = 0; set < current.size(); ++set)
    observer_->observed()[first + set].current = current[set];
  analysis_seconds_ += MPI_Wtime() - start;
}

void Driver::analyse() {
  std::vector<ObservedSet>& sets = observer_->observed();
  AnalysisView view{step_, state_, sets, 0, *innovations_, *pipeline_, dynamics_, steps_of_sets_};
  for (Recorder* recorder : wiring.recorders) recorder->before_analysis(view);
  const double start = MPI_Wtime();
  const Index cycle = schedule_.cycle(step_);
  view.used = wiring.analyse_bands ? wiring.analyse_bands(*pipeline_, sets, cycle)
              : iterations_        ? iterations_->analyse(*pipeline_, sets, step_, cycle)
                                   : pipeline_->run(sets, cycle);
  analysis_seconds_ += MPI_Wtime() - start;
  const bool residuals = schedule_.review == Review::residuals;
  if (residuals) observer_->observe_analysis(state_.ensemble);
  if (schedule_.review != Review::none) innovations_->add(sets, residuals);
  wiring.forecaster->after_analysis(step_);
  dynamics_.after_analysis(step_);
  for (Recorder* recorder : wiring.recorders) recorder->after_analysis(view);
}

bool Driver::checkpoint_due() {
  if (schedule_.checkpoint_file.empty() || waiting_) return false;
  if (!schedule_.analyses(step_)) {
    if (stopped_ || !schedule_.stops_between_analyses || !stop_poll_.due()) return false;
    return stopped_ = stop_poll_.signalled(state_.groups.filter());
  }
  stopped_ = stop_poll_.signalled(state_.groups.filter());
  return stopped_ ||
         (schedule_.checkpoint_interval > 0 && step_ % schedule_.checkpoint_interval == 0);
}

void Driver::save(const std::string& path) {
  if (waiting_) {
    throw InputError(fmt::format(
        "{}: at step {} observations wait for their analysis; write the checkpoint after it", path,
        step_));
  }
  const Communicator& all = state_.groups.filter();
  all.together([&] {
    const std::filesystem::path folder = std::filesystem::path(path).parent_path();
    if (all.root() && !folder.empty()) std::filesystem::create_directories(folder);
  });
  StateFile file(all, state_.layout, path, wiring.checkpoints->configuration());
  file.write("state", "member", state_.ensemble);
  pipeline_->save(file);
  innovations_->save(file);
  if (iterations_) iterations_->save(file);
  wiring.checkpoints->write(
      file, {step_, dynamics_.started() ? dynamics_.saved() : std::vector<double>()});
  file.publish();
}

void Driver::load(const std::string& path) {
  const Position position = wiring.checkpoints->read(path);
  const StateFile file(state_.groups.filter(), state_.layout, path);
  file.read("state", state_.ensemble);
  pipeline_->load(file);
  innovations_->load(file);
  if (iterations_) iterations_->load(file);
  dynamics_.restore(position.dynamics, position.step);
  step_ = position.step;
  waiting_ = false;
}

}  // namespace covey
