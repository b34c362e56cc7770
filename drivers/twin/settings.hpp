// The configuration of a twin experiment, completed and read.
#pragma once

#include "framework/cycle/driver.hpp"
#include "framework/diagnostics/diagnostics.hpp"
#include "models/twin_model.hpp"

namespace covey {

/// The entry that `model.name` names.
ModelEntry find_model(const Config& config);

/// The configuration with the model's usual values for the keys left out. Throws InputError if
/// its keys do not fit together.
Config with_usual_values(Config config);

struct TwinSettings {
  DriverSettings driver;
  DiagnosticsSettings diagnostics;
  Index cycles = 0;
  /// False for a free run.
  bool assimilate = true;

  /// Model steps in a cycle.
  Index steps() const { return driver.schedule.analysis_interval; }
};

/// `complete` comes from `with_usual_values`. Checkpoints go to the file `checkpoint`, if there is
/// one, and warnings to `log`, if it is set.
TwinSettings read_twin_settings(const Config& complete, const std::string& checkpoint,
                                const Logger& log);

}  // namespace covey
