// Tridiagonal reduction, and functions of a matrix through it.
#pragma once

#include <vector>

#include "covey/matrix.hpp"

namespace covey {

/// Of R = (G + shift × I)⁻¹, for a matrix G and a vector b.
struct Resolvent {
  double trace;
  /// |R b|².
  double squared_solution;
};

/// Functions of M = I + scale × G, for a symmetric G that is not negative, without eigenvectors.
/// Householder reflections make M tridiagonal, where each term of a rational function is two
/// recurrences. The cost grows only with the logarithm of the condition number.
class Tridiagonal {
 public:
  /// The largest eigenvalue of M that `prepare` accepts.
  static constexpr double spectral_limit = 1e11;

  enum class Function {
    /// M^-1/2.
    inverse_root,
    /// (I − M^-1/2) (M − I)⁻¹.
    complement
  };

  /// `bordered` holds the n rows of G and then a vector b. It is overwritten, and must outlive the
  /// calls of `apply`.
  void reduce(Matrix& bordered);

  /// Between `reduce` and `prepare`.
  Resolvent resolvent(double shift) const;

  /// Once after `reduce`. Returns false if M or b is too large.
  bool prepare(double scale, Function function);

  /// Replaces each column x of an n-row matrix by the function of M times x, and puts xᵀ M⁻¹ b into
  /// `products`, which is padded like a row. No column's arithmetic depends on another's.
  void apply(Matrix& x, double* products);

  /// Reflections are applied so many at a time, as matrix products.
  static constexpr Index block = 8;

  struct Workspace {
    /// Row i holds the reflection I − factor × u uᵀ of the first i coordinates.
    Matrix* reflections = nullptr;
    Matrix joined;
    std::vector<double> factors, diagonal;
    /// Element i couples rows i − 1 and i.
    std::vector<double> couplings;
    /// M⁻¹ b in the tridiagonal basis.
    std::vector<double> solution;
    Index poles = 0;
    /// With a column for each pole: its shift and weight, and the recurrences' coefficients.
    Matrix terms, forward, backward, forward_weights, backward_weights;
    Matrix scratch;
  };

 private:
  /// x += secondᵀ first x, for the block of rows from `low`.
  void reflect(Index low, const Matrix& first, const Matrix& second, Matrix& x);

  Workspace work_;
  Matrix result_;
};

}  // namespace covey
