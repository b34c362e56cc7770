// The rows of a level and of a column, and which rows are masked.
#pragma once

#include <vector>

#include "framework/base/range.hpp"

namespace covey {

/// One level of a field. Consecutive points have consecutive rows.
class LevelRows {
 public:
  LevelRows(Index first, Index points) : first_(first), points_(points) {}

  Index row(Index point) const { return first_ + point; }
  Range rows() const { return {first_, first_ + points_}; }

 private:
  Index first_;
  Index points_;
};

/// The levels of a field at one point.
class ColumnRows {
 public:
  ColumnRows(Index first, Index stride) : first_(first), stride_(stride) {}

  Index row(Index level) const { return first_ + level * stride_; }

 private:
  Index first_;
  Index stride_;
};

/// The rows that are outside the state, such as land. It takes no memory while there is none.
class RowMask {
 public:
  bool active(Index row) const { return masked_.empty() || !masked_[row]; }
  bool any() const { return !masked_.empty(); }
  /// Masks one of `rows` rows.
  void add(Index row, Index rows) {
    masked_.resize(rows);
    masked_[row] = true;
  }

 private:
  std::vector<bool> masked_;
};

}  // namespace covey
