#include "filters/kalman_mean.hpp"
#include "filters/spectrum.hpp"
#include "framework/algebra/decompositions.hpp"

namespace covey {

const Matrix& KalmanMean::solve(const EnsembleProblem& problem, std::span<double> mean) {
  const Index m = problem.members();
  lower_ = problem.gram;
  for (Index i = 0; i < m; ++i) lower_(i, i) += double(m - 1);
  if (!cholesky(lower_)) throw DivergenceError("a Cholesky decomposition has failed");
  inverse_lower_.set_identity(m);
  solve_lower(lower_, inverse_lower_);
  multiply_symmetric(inverse_lower_, inverse_lower_, covariance_);
  multiply_transposed(covariance_, problem.innovation, mean);
  return covariance_;
}

}  // namespace covey
