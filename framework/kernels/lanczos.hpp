// The analysis of single values by the Lanczos method, in vectors of columns.
#pragma once

#include <span>
#include <vector>

#include "covey/matrix.hpp"
#include "framework/kernels/lanes.hpp"

namespace covey {

/// The symmetric analysis of one value in each column of a batch, with no m × m matrix. The columns
/// share the rows [S d] of their observations and differ in the weights W, so applying
/// A = I + Sᵀ W S to all of them is two matrix products. One Lanczos process from a value's
/// anomalies x gives both A^-1/2 x and A⁻¹ x, to rounding. A weight of zero adds an exact zero.
class Lanczos {
 public:
  /// The largest eigenvalue of A for which the result is exact.
  static constexpr double spectral_limit = 1e4;

  /// Rough count of one lane's multiply-adds in one step.
  static double step_cost(double m, double p) { return 3 * p * m + 16 * m + 200; }

  explicit Lanczos(Index members);

  /// Takes p rows of at least m + 1 values, and p weights. Both must outlive the calls of `solve`.
  void prepare(const Matrix& rows, std::span<const Lanes> weights);

  /// Replaces m anomalies by A^-1/2 x, and sets `increment` to xᵀ A⁻¹ Sᵀ W d. Returns a bit for
  /// each lane that has not converged, and whose results are void.
  unsigned solve(std::span<Lanes> anomalies, Lanes& increment);

  struct Workspace {
    const Matrix* rows = nullptr;
    std::span<const Lanes> weights;
    Index members = 0;
    std::vector<Lanes> innovation, observed, basis, diagonal, off_diagonal, pivots, coefficients;
  };

 private:
  Workspace work_;
};

}  // namespace covey
