// From whitened observations to the weights of one column.
#pragma once

#include "covey/filter.hpp"
#include "framework/algebra/closed_form_solver.hpp"
#include "framework/analysis/column_observations.hpp"
#include "framework/analysis/observed_shape.hpp"
#include "framework/analysis/transform.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {

/// One thread's way from observations to the matrix that makes the analysis: the filter's weights
/// with inflation, relaxation and rotation folded in. It allocates only when a problem is larger
/// than any before.
class alignas(apart_in_cache) Solver {
 public:
  /// With `fast`, a filter that has a closed form is solved by that, and not by its own code.
  explicit Solver(std::unique_ptr<Filter> filter, bool fast = true);

  const FilterTraits& traits() const { return traits_; }
  /// Null unless the filter is serial.
  const SerialFilter* serial() const { return dynamic_cast<const SerialFilter*>(filter_.get()); }
  /// Null unless the filter reads the shape of the observed members.
  ReadsShape* shaped() const { return dynamic_cast<ReadsShape*>(filter_.get()); }
  /// `none` where the filter's own code does the work.
  ClosedForm form() const { return form_; }

  /// Analyses `count` values of a column in place, laid out as for `Transform::apply`. The route,
  /// and so the rounding, follows from `depth`, the most that such a column can have.
  void analyse(const AnalysisProblem& problem, ColumnObservations& observations, double* values,
               Index stride, Index count, Index depth);
  /// Rough count of the multiply-adds of `analyse`.
  double cost(double members, double observations, double depth) const;

  /// Finds the weights of a column.
  void solve(const AnalysisProblem& problem, ColumnObservations& observations);
  /// Finds the weights from the result of `reduce_rows`.
  void solve_sums(const AnalysisProblem& problem, const Matrix& sums, Index observations,
                  const Matrix& state_gram = {});
  /// From weights that were found elsewhere.
  void adopt(const AnalysisProblem& problem, Weights weights) {
    weights_ = std::move(weights);
    finish(problem);
  }

  /// The result of `solve`, `solve_sums` or `adopt`. The caller may swap it for a spare one.
  Transform& transform() { return transform_; }

 private:
  /// Returns false, with the sums in `sums_`, if the filter's own code must solve.
  bool prepare(const AnalysisProblem& problem, ColumnObservations& observations, Index count);
  /// Of applying the closed form to the identity, and the resulting matrix to the values.
  double matrix_cost(double m, double p, double count) const;
  void take_form_as_weights(const AnalysisProblem& problem);
  /// Takes settled rows in turn on the anomalies in `first_`.
  void apply_serially(const AnalysisProblem& problem, const ColumnObservations& observations);
  /// Makes `first_` and `means_` of some values, and `second_` a copy for the relaxation.
  void centre_values(const AnalysisProblem& problem, const double* values, Index stride,
                     Index count);
  /// Makes values of the analysed `first_`, and of `means_` with `increments_`.
  void compose_values(const AnalysisProblem& problem, double* values, Index stride);
  void solve_with_filter(const AnalysisProblem& problem, const Matrix& sums, Index observations,
                         const Matrix& state_gram);
  void finish(const AnalysisProblem& problem);

  std::unique_ptr<Filter> filter_;
  FilterTraits traits_;
  ClosedForm form_;
  ClosedFormSolver closed_;
  Matrix sums_, gram_, perturbations_, first_, second_, means_, increments_;
  std::vector<double> innovation_;
  Weights weights_;
  Transform transform_;
};

}  // namespace covey
