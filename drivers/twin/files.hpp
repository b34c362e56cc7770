#pragma once

#include "drivers/twin/experiment.hpp"

namespace covey {

/// Collective. Writes state(member, x), truth(x) and any parameter(member). The ranks take turns,
/// each with its own block.
void write_ensemble(const Experiment& experiment, const std::string& path);

/// Collective. Writes the time series, the rank histograms and the mean spectrum.
void write_diagnostics(const Experiment& experiment, const std::string& path);

/// Collective. Replaces the file at `path`, whole or not at all, by what a restart needs.
void write_checkpoint(Experiment& experiment, const std::string& path);

/// Collective. A restart whose sums began after the first run's burn-in keeps that as its default.
Config with_first_burn_in(const Communicator& ranks, Config config);

/// Collective. Takes the place of `Experiment::start`, on any layout. Throws InputError if the
/// checkpoint is of another experiment.
void read_checkpoint(Experiment& experiment, const std::string& path);

}  // namespace covey
