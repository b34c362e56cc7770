#pragma once

#include "framework/cycle/cycle.hpp"
#include "models/twin_model.hpp"

namespace covey {

/// Collective. Fills the ensemble as `ensemble.sampling` says. `model` holds the cycle's arrays,
/// and `truth` is this rank's piece of the true state.
void sample_ensemble(const Config& config, std::span<const double> truth, TwinModel& model,
                     Cycle& cycle);

}  // namespace covey
