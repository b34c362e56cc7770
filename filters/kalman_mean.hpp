// The Kalman update of the mean, in ensemble space.
#pragma once

#include "covey/filter.hpp"

namespace covey {

/// The Kalman analysis of the mean, for filters that need no eigen-decomposition.
class KalmanMean {
 public:
  /// Sets `mean` to A Sᵀd and returns A = ((m − 1) I + SᵀS)⁻¹.
  const Matrix& solve(const EnsembleProblem& problem, std::span<double> mean);

 private:
  Matrix lower_;
  Matrix inverse_lower_;
  Matrix covariance_;
};

}  // namespace covey
