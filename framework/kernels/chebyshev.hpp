// Functions of a well-conditioned matrix on a few vectors, by Chebyshev polynomials.
#pragma once

#include <span>

#include "covey/matrix.hpp"

namespace covey {

/// M^-1/2 and M⁻¹ of M = I + scale × G, for a symmetric G that is not negative, to rounding. Each
/// term costs a product of G with a vector, and there are about 18 √‖M‖ of them.
class Chebyshev {
 public:
  /// The coefficients of one polynomial in the two series.
  struct Term {
    double inverse_root;
    double inverse;
  };

  /// `bordered` holds the n rows of G and then a vector b. Returns false if a series needs more
  /// than `most_terms` terms, or b is not finite.
  bool prepare(const Matrix& bordered, double scale, Index most_terms);

  /// Replaces each column x of an n-row matrix by M^-1/2 x, and puts xᵀ M⁻¹ b into `products`.
  void apply(Matrix& x, double* products);

 private:
  std::span<const Term> terms_;
  /// Twice M, mapped from its range onto [−1, 1]; and then b.
  Matrix mapped_;
  Matrix vectors_;
};

}  // namespace covey
