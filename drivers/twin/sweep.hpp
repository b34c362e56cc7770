// Twin experiments over a grid of keys.
#pragma once

#include "drivers/common/command.hpp"
#include "framework/diagnostics/diagnostics.hpp"

namespace covey {

struct SweepRun {
  Config config;
  /// Only `diverged` if the run has overflowed.
  Scores scores;
};

/// `covey sweep`: each rank runs whole experiments on its own.
void run_sweep(const Context& context, const Config& config);

/// The same. Returns all runs on all ranks; the last key changes fastest.
std::vector<SweepRun> sweep(const Context& context, const Config& config);

}  // namespace covey
