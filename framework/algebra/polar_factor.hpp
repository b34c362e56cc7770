// The polar factorization of an ensemble's anomalies, followed through time.
#pragma once

#include <vector>

#include "covey/matrix.hpp"

namespace covey {

/// a b, and aᵀ b.
Matrix product(const Matrix& a, const Matrix& b);
Matrix transposed_product(const Matrix& a, const Matrix& b);
Matrix transposed(const Matrix& a);
/// [a b].
Matrix side_by_side(const Matrix& a, const Matrix& b);

/// The factor M of A = Q M, with QᵀQ = I and M = V Σ Vᵀ: Bergemann et al. (2009). It sees A only
/// through products AᵀB, so A may be spread over ranks. A is the anomalies times an orthonormal
/// basis of the vectors that sum to zero, which turns the paper's projector T into I.
struct PolarFactor {
  /// Factorizes exactly, from AᵀA. Σ descends, and each column of V keeps the direction it had.
  void reset(const Matrix& gram);
  /// Follows a short step from A to B by eqs. 96 to 100, given [A B]ᵀ[A B]. Returns the W for
  /// which [A B] W = Q M takes the place of B; the two differ by the square of the step.
  Matrix follow(const Matrix& gram);
  /// M⁻¹. Throws DivergenceError if the anomalies have lost their rank.
  Matrix inverse() const;
  /// The norm of the relative errors of Σ as the singular values of M.
  double svd_error() const;

  /// M.
  Matrix factor;
  /// V.
  Matrix vectors;
  /// Σ.
  std::vector<double> values;

 private:
  void refine_svd();
};

}  // namespace covey
