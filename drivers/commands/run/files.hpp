// The files of `covey run`: its ensemble, its diagnostics and its checkpoints.
#pragma once

#include "drivers/twin/experiment.hpp"

namespace covey {

/// Collective. Writes state(member, x), truth(x) and any parameter(member), with y before x on a
/// plane. The ranks take turns, each with its own block.
void write_ensemble(const Experiment& experiment, const std::string& path);

/// Collective. Writes the time series, the rank histograms and the mean spectrum.
void write_diagnostics(const Experiment& experiment, const std::string& path);

/// Collective. A restart whose sums began after the first run's burn-in keeps that as its default.
Config with_first_burn_in(const Communicator& ranks, Config config);

/// A twin's checkpoint also holds the truth and the diagnostics so far, which give the step.
class TwinCheckpoints : public CheckpointFormat {
 public:
  /// `experiment` must outlive this.
  explicit TwinCheckpoints(Experiment& experiment)
      : CheckpointFormat(experiment.groups.filter(), experiment.config.to_toml()),
        experiment_(experiment) {}

  void write(StateFile& states, const Position& position) override;
  /// Throws InputError if the checkpoint is of another experiment.
  Position read(const std::string& path) override;

 private:
  Experiment& experiment_;
};

}  // namespace covey
