// From whitened observations to the weights of one column.
#pragma once

#include "covey/filter.hpp"
#include "framework/algebra/symmetric_root.hpp"
#include "framework/analysis/problem.hpp"
#include "framework/analysis/transform.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {

/// One thread's way from observations to the matrix that makes the analysis: the filter's weights
/// with inflation, relaxation and rotation folded in. It allocates only when a problem is larger
/// than any before.
class alignas(apart_in_cache) Solver {
 public:
  explicit Solver(std::unique_ptr<Filter> filter);

  const FilterTraits& traits() const { return traits_; }
  /// Null unless the filter is serial.
  const SerialFilter* serial() const { return dynamic_cast<const SerialFilter*>(filter_.get()); }

  /// Analyses one column's values, laid out as for `Transform::apply`, in place with its whitened
  /// rows.
  void analyse(const AnalysisProblem& problem, const Matrix& rows, double* values, Index stride,
               Index count);
  /// Rough count of the multiply-adds of `analyse` for a symmetric filter.
  static double cost(double members, double observations, double count);

  /// Finds the weights from the result of `reduce_rows`.
  void solve_sums(const AnalysisProblem& problem, const Matrix& sums, Index observations,
                  const Matrix& state_gram = {});
  /// From weights that were found elsewhere.
  void adopt(const AnalysisProblem& problem, Weights weights) {
    weights_ = std::move(weights);
    finish(problem);
  }

  /// The result of `solve_sums` or `adopt`. The caller may swap it for a spare one.
  Transform& transform() { return transform_; }

 private:
  void take_root_as_weights(const AnalysisProblem& problem);
  void apply_root(const AnalysisProblem& problem, double* values, Index stride, Index count);
  void solve_with_filter(const AnalysisProblem& problem, const Matrix& sums, Index observations,
                         const Matrix& state_gram);
  void finish(const AnalysisProblem& problem);

  std::unique_ptr<Filter> filter_;
  FilterTraits traits_;
  SymmetricRoot root_;
  Matrix sums_, gram_, perturbations_, first_, second_, means_, increments_;
  std::vector<double> innovation_;
  Weights weights_;
  Transform transform_;
};

}  // namespace covey
