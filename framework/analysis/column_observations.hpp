// The observations that act on one column, with their weights.
#pragma once

#include "framework/analysis/tapering.hpp"
#include "framework/kernels/weighted_rows.hpp"

namespace covey {

/// One thread's list of the rows [S d E] in reach of a column, in their global order. The rows stay
/// in the Neighbourhood, unless their errors are correlated.
class ColumnObservations {
 public:
  /// Takes those of one lane of a batch.
  void take(const AnalysisProblem& problem, const Neighbourhood& nearby, const Tapering& tapering,
            Index lane);

  Index size() const { return size_; }
  WeightedRows weighted() const {
    return {std::span(rows_).first(size_), std::span(weights_).first(size_), width_};
  }
  /// A copy of the rows, each times the root of its weight. It lasts until the next call.
  const Matrix& matrix();
  /// The sums of `reduce_rows` of that matrix, without making it.
  void reduce(Matrix& sums) { reduce_weighted_rows(weighted(), members_, sums, scratch_); }

 private:
  /// Points the list at copies of the rows whose errors are independent.
  void decorrelate_sets(const AnalysisProblem& problem, const Neighbourhood& nearby,
                        const Tapering& tapering, Index lane);

  Index members_ = 0;
  Index width_ = 0;
  Index size_ = 0;
  std::vector<const double*> rows_;
  std::vector<double> weights_;
  Matrix decorrelated_, scratch_;
};

}  // namespace covey
