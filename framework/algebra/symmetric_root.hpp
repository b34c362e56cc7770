// The symmetric square root of the ETKF, without eigenvectors.
#pragma once

#include "framework/kernels/tridiagonal.hpp"

namespace covey {

/// The symmetric analysis of one problem, in the smaller of ensemble and observation space. With
/// M = I + scale × SᵀS it takes anomalies x to M^-1/2 x, and their mean by scale × xᵀ M⁻¹ Sᵀd.
class SymmetricRoot {
 public:
  /// From p rows [S d], which must outlive the calls of `apply`. Returns false if M is too large.
  bool from_rows(const Matrix& rows, Index members, double scale);
  /// From the rows SᵀS and dᵀS.
  bool from_sums(const Matrix& sums, double scale);

  /// Whether p observations are so few that `from_rows` is faster than `from_sums`.
  static bool in_observation_space(double m, double p);
  /// Rough counts of multiply-adds for m members and p observations: to prepare, and for a column.
  static double setup_cost(double m, double p);
  static double column_cost(double m, double p);

  /// Transforms each column of `anomalies`, and makes `increments` the one row of their means'.
  void apply(Matrix& anomalies, Matrix& increments);

 private:
  /// Null in ensemble space.
  const Matrix* rows_ = nullptr;
  double scale_ = 0;
  Tridiagonal tridiagonal_;
  Matrix bordered_, observed_;
};

/// Of p rows [S d E]: the m columns SᵀS, dᵀS and EᵀS, one below the other.
void reduce_rows(const Matrix& rows, Index members, Matrix& sums);

}  // namespace covey
