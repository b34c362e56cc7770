// Second-order exact sampling of an ensemble from snapshots.
#pragma once

#include "covey/matrix.hpp"

namespace covey {

struct SecondOrderSample {
  /// W, snapshots × members: for the snapshots' anomalies Z, those of the members are Z W.
  Matrix weights;
  /// The share of the snapshots' variance that the members have.
  double variance_kept = 1;
};

/// Members with the snapshots' mean, and the covariance of their leading m − 1 EOFs: Pham (2001).
/// With the leading eigenvectors V of `gram` = ZᵀZ for n snapshots, and a random Ω whose
/// orthonormal columns sum to zero, W = √((m − 1) / (n − 1)) V Ωᵀ.
SecondOrderSample sample_second_order(const Matrix& gram, Index members, Index seed);

}  // namespace covey
