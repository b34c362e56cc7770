// A twin experiment: a Driver wired to a bundled model, its truth and its scores.
#pragma once

#include "drivers/twin/scores.hpp"
#include "framework/cycle/model_forecasters.hpp"

namespace covey {

/// Construction, `start` and `run` are collective.
struct Experiment {
  /// `complete` comes from `with_usual_values`. Without a `checkpoint` file, none is written and
  /// signals are left alone.
  Experiment(const Communicator& ranks, Config complete, const Logger& log,
             const std::string& checkpoint = "");

  /// Makes the initial truth and ensemble.
  void start();
  /// Runs the remaining cycles, unless a signal stops it.
  void run() { driver.run(settings.cycles * settings.steps()); }
  Scores scores() const { return recorder.scores(driver.dynamics()); }

  const Config config;
  const TaskGroups groups;
  const TwinSettings settings;
  const std::unique_ptr<TwinModel> model;
  State state;
  ModelArrays arrays;
  const ModelHooks hooks;
  DrivenForecaster forecaster{arrays, hooks, *model};
  Truth truth{state, config, settings.driver.schedule};
  TwinRecorder recorder{state, truth, settings};
  Driver driver;
};

}  // namespace covey
