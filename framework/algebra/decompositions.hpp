// Eigen-decomposition, Cholesky factors and triangular solves.
#pragma once

#include <vector>

#include "covey/matrix.hpp"

namespace covey {

/// a = V diag(values) Vᵀ for a symmetric `a`. Values ascend; the columns of `vectors` are V.
void symmetric_eigen(const Matrix& a, std::vector<double>& values, Matrix& vectors);

/// Overwrites a symmetric `a` with the lower triangular L of a = L Lᵀ. Returns false if `a` is not
/// positive definite.
bool cholesky(Matrix& a);

/// b ← L⁻¹ b for a lower triangular L.
void solve_lower(const Matrix& lower, Matrix& b);

}  // namespace covey
