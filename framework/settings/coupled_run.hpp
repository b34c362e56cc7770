// Reads what a coupled run does besides its analyses: its dates, its start, its results, and what
// becomes of a member that fails.
#pragma once

#include <array>

#include "framework/base/model_time.hpp"
#include "framework/members/starting_ensemble.hpp"
#include "framework/output/settings.hpp"

namespace covey {

struct FailureSettings {
  /// Whether a member that fails is replaced, and how many may be in a whole run.
  bool replace = false;
  Index limit = 0;
  /// By field: the lowest and the highest value of a sound forecast.
  std::map<std::string, std::array<double, 2>> valid_ranges;
  Index seed = 1;
};

struct CoupledRunSettings {
  ModelTime time;
  StartSettings start;
  FailureSettings failures;
  /// Only if `output.directory` is given.
  std::optional<OutputSettings> output;
  /// The steps from one analysis that leaves NetCDF files to the next.
  Index output_interval = 1;
};

/// Warns of the keys that have no effect on this run.
CoupledRunSettings read_coupled_run_settings(const Config& config, const Logger& log);

}  // namespace covey
