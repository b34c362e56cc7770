#pragma once

#include "covey/filter.hpp"
#include "framework/algebra/symmetric_root.hpp"
#include "framework/analysis/problem.hpp"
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

  /// Analyses one column's values, laid out as for `transform`, in place with its whitened rows.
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

  /// Analyses `count` values whose member k starts at `from` + k × `stride`, into `to`, which may
  /// be `from`. Values up to the next multiple of 8 are written too. Threads may call this at once,
  /// each with a `scratch` of its own.
  void transform(const double* from, Index stride, Index count, double* to, Index to_stride,
                 Matrix& scratch) const;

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
  /// Column j makes member j from the rows x₁ − x₀, ..., xₘ₋₁ − x₀, x₀. That spares forming the
  /// anomalies (Nerger et al. 2012, section 5) and leaves equal members exactly as they are.
  Matrix combination_;
};

}  // namespace covey
