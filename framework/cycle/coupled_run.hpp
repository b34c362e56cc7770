// What a coupled run does around its Driver: its start, its failed members, its log and results,
// and its signals.
#pragma once

#include "framework/base/stop_signal.hpp"
#include "framework/cycle/member_guard.hpp"
#include "framework/cycle/model_forecasters.hpp"
#include "framework/recorders/run_log.hpp"
#include "framework/recorders/run_results.hpp"

namespace covey {

/// All but the accessors and the destructor is collective over the filter communicator.
class CoupledRun : private Recorder, public CheckpointFormat {
 public:
  /// Reads its keys, and completes `settings` by them. `groups` and `settings` must outlive this.
  CoupledRun(const TaskGroups& groups, const Config& config, DriverSettings& settings,
             const Logger& log);
  CoupledRun(const CoupledRun&) = delete;
  CoupledRun& operator=(const CoupledRun&) = delete;
  /// Completes the summary if it can, and gives the signals back. It makes no call to MPI.
  ~CoupledRun() override;

  const ModelTime& time() const { return settings_.time; }
  /// Whether there is work at steps outside the schedule too.
  bool needs_every_step() const;

  /// Wires itself into a new Driver, whose State is that of `arrays`. All must outlive their use.
  void attach(Driver& driver, ModelArrays& arrays, ModelHooks& hooks);

  /// For a model with its own time loop: puts the starting ensemble into its arrays, unless the
  /// run has begun.
  void start_ensemble();
  /// As `Driver::arrive`, for such a model.
  bool assimilate(Index step);
  /// As `Driver::run`. If the run has not begun, the State holds the model's initial members.
  void run(Index last_step);

  /// Not collective. Whether the member in the model's arrays was replaced at the present step.
  bool replaced() const;
  /// Completes the summary.
  void close();

  void write(StateFile& file, const Position& position) override;
  Position read(const std::string& path) override;

 private:
  void before_analysis(const AnalysisView& view) override;
  void after_analysis(const AnalysisView& view) override;

  void sample();
  /// Runs `work`, and then records a failure or a stop. The run has come as far as `from`.
  void proceed(Index from, const std::function<void()>& work);
  void finish_stop();
  void try_to_summarize();

  const TaskGroups& groups_;
  DriverSettings& driver_settings_;
  Logger log_;
  CoupledRunSettings settings_;
  RunLog run_log_{settings_.time, log_};
  /// Whether the first rank has a log.
  bool logs_;
  std::optional<StopSignals> signals_;

  Driver* driver_ = nullptr;
  ModelArrays* arrays_ = nullptr;
  std::optional<MemberGuard> guard_;
  std::optional<RunResults> results_;
  RunState state_;
  /// Whether the ensemble is the one to go on with, and whether the results have been opened.
  bool sampled_ = false;
  bool begun_ = false;
  /// The step of the checkpoint that the run goes on from.
  std::optional<Index> restarted_;
  /// Up to the last analysis.
  Index replaced_before_ = 0;
  double seconds_before_ = 0;
};

}  // namespace covey
