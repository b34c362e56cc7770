// The members' likelihoods, for nonlinear filters.
#pragma once

#include "covey/filter.hpp"

namespace covey {

/// The members' likelihoods to a `power`, scaled to sum to one. They are formed from their
/// logarithms, so the best member keeps its weight however far away the observations are.
void likelihood_weights(const EnsembleProblem& problem, double power, std::span<double> weights);

/// N / m, for the effective ensemble size N = 1 / Σ w².
double effective_share(std::span<const double> weights);

/// The largest power, up to 1, at which the weights keep an effective share of `least`. `scratch`
/// has a value for each member.
double tempered_power(const EnsembleProblem& problem, double least, std::span<double> scratch);

}  // namespace covey
