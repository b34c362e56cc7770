// Functions of a well-conditioned matrix on a few vectors, by the Lanczos method.
#pragma once

#include <vector>

#include "covey/matrix.hpp"

namespace covey {

/// M^-1/2 and M⁻¹ of M = I + scale × G, for a symmetric G that is not negative, to rounding. Each
/// step costs a product of G with one vector.
class DenseLanczos {
 public:
  /// About how many steps a vector takes, if ‖M‖ is at most `bound`.
  static double expected_steps(double bound);

  /// `bordered` holds the n rows of G and then a vector b, and must outlive the calls of `apply`.
  /// Returns false if more than `affordable` steps are expected, or b is not finite.
  bool prepare(const Matrix& bordered, double scale, double affordable);

  /// Replaces each column x of an n-row matrix by M^-1/2 x, and puts xᵀ M⁻¹ b into `products`.
  void apply(Matrix& x, double* products);

  struct Workspace {
    const Matrix* bordered = nullptr;
    double scale = 0;
    /// A row for each step, and one more.
    Matrix basis;
    /// Of M in that basis. Coupling j joins the rows j and j + 1.
    std::vector<double> diagonal, couplings;
  };

 private:
  /// Makes the rows of `coefficients_` the first columns of T^-1/2 and T⁻¹, for the tridiagonal T.
  void sum_resolvents(Index steps);

  Workspace work_;
  double bound_ = 1;
  Matrix pivots_, coefficients_, results_;
};

}  // namespace covey
