// The one loop over cycles, for twins, files, benchmarks and coupled models.
#pragma once

#include "framework/cycle/checkpoint.hpp"
#include "framework/cycle/feed.hpp"
#include "framework/cycle/forecaster.hpp"
#include "framework/cycle/iterations.hpp"
#include "framework/cycle/stop_poll.hpp"
#include "framework/recorders/recorder.hpp"
#include "framework/stages/schedule.hpp"

namespace covey {

struct DriverSettings {
  Schedule schedule;
  PipelineSettings pipeline;
  DynamicsSettings dynamics;
  /// Whether every observation keeps its row, so that `waiting_sets` can be changed.
  bool keeps_rows = false;
};

/// What a Driver works with. All of it must outlive its use.
struct Wiring {
  Forecaster* forecaster = nullptr;
  ObservationFeed* feed = nullptr;
  std::vector<Recorder*> recorders;
  /// Needed only for checkpoints.
  CheckpointFormat* checkpoints = nullptr;
  /// For a state that holds no members: takes the place of `whole.run`.
  std::function<Index(Pipeline& whole, std::vector<ObservedSet>& sets, Index cycle)> analyse_bands;
};

/// Owns the schedule, the analysis with its stages, the dynamics and the checkpoints. Everything
/// but the accessors is collective over the filter communicator, and throws on all ranks or on
/// none.
class Driver {
 public:
  /// `state` must outlive this. The ensemble is taken to be at step 0.
  Driver(State& state, DriverSettings settings, const Logger& log);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;

  /// The parts, which may be replaced between calls.
  Wiring wiring;

  /// Lets the forecaster advance the ensemble up to a step, or until a signal has stopped the run,
  /// and calls `arrive` wherever there is something to do.
  void run(Index last_step);
  /// The forecaster's members have reached a step: observes, analyses, records and saves, as far as
  /// each is due. Returns whether it has analysed. If nothing is due it does not communicate.
  bool arrive(Index step);

  /// Lets the forecaster fill the static ensemble, if a method needs one and it is not yet filled.
  /// The first observations do that too.
  void fill_statics();
  void forget_statics() { statics_filled_ = false; }

  /// Replaces a file, whole or not at all, by the ensemble as the State holds it and all that is
  /// carried from cycle to cycle. Throws InputError while observations wait for their analysis.
  void save(const std::string& path);
  void load(const std::string& path);

  Index step() const { return step_; }
  /// For members that have reached a step before this was made.
  void set_step(Index step) { step_ = step; }
  /// Whether a signal has made it write the schedule's checkpoint.
  bool stopped() const { return stopped_; }
  /// What this rank has spent on observing and analysing.
  double analysis_seconds() const { return analysis_seconds_; }
  /// The sets of earlier steps that wait for their analysis.
  std::span<ObservedSet> waiting_sets() {
    return waiting_ ? std::span(observer_->observed()) : std::span<ObservedSet>();
  }
  const Pipeline& pipeline() const { return *pipeline_; }
  const Innovations& innovations() const { return *innovations_; }
  const Dynamics& dynamics() const { return dynamics_; }

 private:
  void observe(std::vector<Observations> sets);
  void analyse();
  bool checkpoint_due();

  State& state_;
  Schedule schedule_;
  std::optional<Pipeline> pipeline_;
  std::optional<Innovations> innovations_;
  std::optional<Observer> observer_;
  std::optional<Iterations> iterations_;
  Dynamics dynamics_;
  Index step_ = 0;
  /// Whether the observer holds sets that wait for their analysis.
  bool waiting_ = false;
  /// The step of each set that the observer holds.
  std::vector<Index> steps_of_sets_;
  StopPoll stop_poll_;
  bool statics_filled_ = false;
  bool stopped_ = false;
  double analysis_seconds_ = 0;
};

}  // namespace covey
