// Cholesky factors and triangular solves.
#pragma once

#include "framework/kernels/products.hpp"

namespace covey {

/// Overwrites the upper triangle of a symmetric `a` with the U of a = UᵀU, and spoils the lower.
/// Returns false if `a` is not positive definite.
bool cholesky_upper(Matrix& a);

/// b ← L⁻¹ b for a lower triangular L, and b ← U⁻¹ b for an upper one. The other triangle is not
/// read, and no column's arithmetic depends on another's.
void solve_forward(Left lower, Matrix& b);
void solve_backward(Left upper, Matrix& b);

}  // namespace covey
