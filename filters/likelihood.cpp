#include "filters/likelihood.hpp"

#include <cmath>

#include "framework/kernels/rows.hpp"

namespace covey {

void likelihood_weights(const EnsembleProblem& problem, double power, std::span<double> weights) {
  // −|d − column k of S|² / 2, without the term that all members share.
  for (Index k = 0; k < problem.members(); ++k) {
    weights[k] = problem.innovation[k] - problem.gram(k, k) / 2;
  }
  const double best = std::ranges::max(weights);
  double sum = 0;
  for (double& weight : weights) {
    weight = std::exp(power * (weight - best));
    sum += weight;
  }
  if (!std::isfinite(sum)) throw DivergenceError("the members' likelihoods have overflowed");
  for (double& weight : weights) weight /= sum;
}

double effective_share(std::span<const double> weights) {
  return 1 / (double(weights.size()) * squared_norm(weights));
}

// The share falls as the power grows. Bisection keeps the power a smooth function of the
// observations, so that neighbouring columns fit together; on its logarithm, since sharp
// likelihoods need very small powers.
double tempered_power(const EnsembleProblem& problem, double least, std::span<double> scratch) {
  const auto keeps = [&](double power) {
    likelihood_weights(problem, power, scratch);
    return effective_share(scratch) >= least;
  };
  if (least == 0 || keeps(1)) return 1;
  constexpr int halvings = 24;
  double low = 0x1p-64;
  double high = 1;
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = std::sqrt(low * high);
    (keeps(middle) ? low : high) = middle;
  }
  return low;
}

}  // namespace covey
