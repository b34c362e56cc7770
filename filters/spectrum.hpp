// The eigen-decomposition of SᵀS, and functions of it.
#pragma once

#include <span>
#include <vector>
#include "covey/matrix.hpp"
#include "framework/kernels/products.hpp"

namespace covey {

/// y = a x.
void multiply(const Matrix& a, std::span<const double> x, std::span<double> y);
/// y = aᵀ x.
void multiply_transposed(const Matrix& a, std::span<const double> x, std::span<double> y);

/// Functions of a positive semi-definite matrix G = U diag(λ) Uᵀ.
class Spectrum {
 public:
  /// Eigenvalues that rounding has made negative become zero.
  void decompose(const Matrix& matrix);

  /// λ, ascending.
  const std::vector<double>& values() const { return values_; }
  /// U.
  const Matrix& vectors() const { return vectors_; }

  /// result = U diag(f(λ)) Uᵀ.
  template <class Function>
  void evaluate(Function f, Matrix& result) {
    scaled_.reshape(rows_.rows(), rows_.columns());
    for (Index i = 0; i < rows_.rows(); ++i) {
      const double factor = f(values_[i]);
      std::ranges::transform(rows_.row(i), scaled_.row(i).begin(),
                             [factor](double value) { return factor * value; });
    }
    multiply_symmetric(rows_, scaled_, result);
  }

  /// result = √(m − 1) (shift I + G)^-1/2, for G of size m.
  void symmetric_transform(double shift, Matrix& result);
  /// x = (shift I + G)⁻¹ b.
  void solve(double shift, std::span<const double> b, std::span<double> x);

 private:
  std::vector<double> values_;
  std::vector<double> coefficients_;
  Matrix vectors_;
  /// Uᵀ.
  Matrix rows_;
  Matrix scaled_;
};

}  // namespace covey
