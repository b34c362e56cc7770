// The analysis of a filter with a closed form, without eigenvectors.
#pragma once

#include "framework/algebra/symmetric_root.hpp"
#include "framework/kernels/closed_form.hpp"
#include "framework/kernels/dense_lanczos.hpp"

namespace covey {

/// Solves one problem at a time, and applies the result to anomalies. S is inflated by `prior`.
/// The `from_` calls return false for numbers that are too large, which the filter's code must
/// take.
class ClosedFormSolver {
 public:
  explicit ClosedFormSolver(ClosedForm form) : form_(form) {}

  /// Whether p observations should go to `from_rows` rather than `from_sums`.
  bool wants_rows(double m, double p) const;
  /// From p rows [S d E], which must outlive the calls of `apply`.
  bool from_rows(const Matrix& rows, Index members, double prior);
  /// From the result of `reduce_rows`, likewise, for about `count` values.
  bool from_sums(const Matrix& sums, double prior, Index count);

  /// Transforms each column x of `anomalies`, and makes `increments` the one row of what their
  /// means gain: for most forms, prior² xᵀ M⁻¹ Sᵀd / (m − 1).
  void apply(Matrix& anomalies, Matrix& increments);

  /// Rough counts of multiply-adds for m members and p observations: to prepare, and to apply.
  double setup_cost(double m, double p) const;
  double apply_cost(double m, double p, double count) const;

 private:
  enum class Route { root, lanczos, cholesky, cholesky_of_rows, tridiagonal };

  bool factorize(const Matrix& sums);
  bool factorize_rows(const Matrix& rows, Index members);
  bool reduce_in_subspace(const Matrix& sums);
  bool reduce_with_finite_size(const Matrix& sums);
  void apply_gain(Matrix& anomalies, Matrix& increments);
  void apply_gain_of_rows(Matrix& anomalies, Matrix& increments);
  void apply_in_subspace(Matrix& anomalies, Matrix& increments);

  ClosedForm form_;
  Route route_ = Route::root;
  /// The rows or the sums.
  const Matrix* given_ = nullptr;
  double prior_ = 1;
  /// M = I + scale × SᵀS, with S as it was given.
  double scale_ = 0;
  SymmetricRoot root_;
  DenseLanczos lanczos_;
  Tridiagonal tridiagonal_;
  Matrix matrix_, solved_;
};

}  // namespace covey
