// The members' likelihoods, for nonlinear filters.
#pragma once

#include "covey/filter.hpp"

namespace covey {

/// The members' likelihoods, scaled to sum to one. They are formed from their logarithms, so the
/// best member keeps its weight however far away the observations are.
void likelihood_weights(const EnsembleProblem& problem, std::span<double> weights);

}  // namespace covey
