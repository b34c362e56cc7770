#include "filters/likelihood.hpp"
#include <cmath>

namespace covey {

void likelihood_weights(const EnsembleProblem& problem, std::span<double> weights) {
  // −|d − column k of S|² / 2, without the term that all members share.
  for (Index k = 0; k < problem.members(); ++k) {
    weights[k] = problem.innovation[k] - problem.gram(k, k) / 2;
  }
  const double best = std::ranges::max(weights);
  double sum = 0;
  for (double& weight : weights) {
    weight = std::exp(weight - best);
    sum += weight;
  }
  if (!std::isfinite(sum)) throw DivergenceError("the members' likelihoods have overflowed");
  for (double& weight : weights) weight /= sum;
}

}  // namespace covey
