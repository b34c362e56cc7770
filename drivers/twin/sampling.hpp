// The initial ensemble of a twin experiment.
#pragma once

#include "framework/cycle/model_arrays.hpp"
#include "models/twin_model.hpp"

namespace covey {

/// Collective. Fills the ensemble as `ensemble.sampling` says. `model` holds the arrays,
/// and `truth` is this rank's piece of the true state.
void sample_ensemble(const Config& config, std::span<const double> truth, TwinModel& model,
                     ModelArrays& arrays);

}  // namespace covey
