// Analyses that run the model again: the iterative ensemble Kalman smoother, and ES-MDA.
#pragma once

#include <cstdint>
#include <map>

#include "framework/analysis/gauss_newton.hpp"
#include "framework/cycle/forecaster.hpp"
#include "framework/stages/pipeline.hpp"

namespace covey {

/// Keeps the ensemble at the start of a window of analyses. Each round updates that ensemble with
/// the newest observations, and runs it to the present. The Driver's ensemble stays at the present,
/// so its forecast is the first round's run. All is collective over the filter communicator.
class Iterations {
 public:
  /// `state` must outlive this.
  Iterations(State& state, const PipelineSettings& settings, const Logger& log);

  /// The forecaster is about to leave a step. The window starts here, unless it has a start.
  void before_forecast(Index step);
  /// Keeps the sets of a step, and compares them with the forecast for the first round. Throws
  /// InputError if the model cannot go back. `forecaster` must last until the analysis.
  void observe(Forecaster& forecaster, Index step, const std::vector<Observations>& sets);
  /// Turns the forecast at `step` into its analysis, and returns the number of observations used.
  /// `pipeline` makes the last round. The quality control of `judged`, the same sets as the Driver
  /// has observed them, holds in all rounds.
  Index analyse(Pipeline& pipeline, const std::vector<ObservedSet>& judged, Index step,
                Index cycle);

  void save(StateFile& file) const;
  void load(const StateFile& file);

 private:
  Index minimize(Pipeline& pipeline, Index step, Index cycle);
  Index make_passes(Pipeline& pipeline, Index step, Index cycle);
  void compare(const std::vector<Observations>& sets);
  /// Runs the ensemble from the window's start, and compares the sets with it.
  void run_again(Index step);
  /// The sets of the present round, with the forecast's quality control.
  std::vector<ObservedSet>& screened();
  /// Runs the analysis from the window's start to `step`, and moves the window on.
  void finish(const Pipeline& pipeline, Index step);
  void warn_of_lost_changes();

  State& state_;
  Logger log_;
  PipelineSettings last_;
  PipelineSettings early_;
  std::optional<Pipeline> early_pipeline_;
  std::optional<GaussNewton> gauss_newton_;
  Forecaster* forecaster_ = nullptr;
  const std::vector<ObservedSet>* judged_ = nullptr;
  std::optional<Observer> observer_;
  /// The step of `start_`, and those of the analyses since; empty if there is no start yet.
  std::vector<Index> steps_;
  Ensemble start_;
  /// By step, the sets since the last analysis.
  std::map<Index, std::vector<Observations>> kept_;
  /// Of the last analysis, until the forecast leaves it, if the window starts before that.
  std::optional<std::uint64_t> checksum_;
  bool warned_ = false;
};

}  // namespace covey
