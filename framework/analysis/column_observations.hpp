// The observations that act on one column, with their weights.
#pragma once

#include "framework/analysis/tapering.hpp"
#include "framework/kernels/weighted_rows.hpp"

namespace covey {

/// One thread's list of the rows [S d E] in reach of a column, in their global order. The rows stay
/// in the Neighbourhood, unless their errors are correlated.
class ColumnObservations {
 public:
  /// Takes those of one lane of a batch, always from the same `tapering`.
  void take(const AnalysisProblem& problem, const Neighbourhood& nearby, const Tapering& tapering,
            Index lane);

  Index size() const { return size_; }
  WeightedRows weighted() const {
    return {std::span(rows_).first(size_), std::span(weights_).first(size_), width_};
  }
  /// A copy of the rows, each times the root of its weight. It lasts until the next call.
  const Matrix& matrix();
  /// The sums of `reduce_rows` of that matrix, without making it. The observations of a profile
  /// have one weight, so their sums are formed once for all columns of a batch.
  void reduce(Matrix& sums);

 private:
  struct ProfileSums {
    const double* first_row;
    Index size;
    Matrix sums;
  };

  /// Finds the long runs of consecutive ids that have one place and one weight.
  void find_profiles(const Neighbourhood& nearby);
  /// Unweighted. Their values stay in place until `kept_` is reset.
  const Matrix& sums_of(Range profile);
  /// Points the list at copies of the rows whose errors are independent.
  void decorrelate_sets(const AnalysisProblem& problem, const Neighbourhood& nearby,
                        const Tapering& tapering, Index lane);

  Index members_ = 0;
  Index width_ = 0;
  Index size_ = 0;
  std::vector<const double*> rows_;
  std::vector<double> weights_;
  std::vector<Index> sites_;
  Matrix decorrelated_, scratch_;

  /// Parts of the list, and the rows that are in none of them.
  std::vector<Range> profiles_;
  std::vector<const double*> other_rows_;
  std::vector<double> other_weights_;
  /// The first `kept_` are those of the search `search_`.
  std::vector<ProfileSums> profile_sums_;
  Index kept_ = 0;
  Index search_ = -1;
};

}  // namespace covey
