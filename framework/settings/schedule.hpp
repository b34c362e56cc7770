// Reads when a running model is observed, analysed and saved.
#pragma once

#include "covey/config.hpp"
#include "framework/stages/schedule.hpp"

namespace covey {

/// For a model with `steps` from one analysis to the next, which the key `name` sets. Throws
/// InputError unless the observation times and the incremental update fit into them.
Schedule read_window(const Config& config, Index steps, const std::string& name);

/// For a coupled model.
Schedule read_schedule(const Config& config);

}  // namespace covey
