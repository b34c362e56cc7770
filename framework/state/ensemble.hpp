#pragma once

#include <algorithm>
#include <span>

#include "framework/base/buffer.hpp"

namespace covey {

/// A rank's state block: all members of the rows of its Layout, member after member.
class Ensemble {
 public:
  Ensemble(Index rows, int members) : rows_(rows), members_(members), stride_(padded(rows) | 8) {
    values_.reserve(stride_ * members);
    std::fill_n(data(), stride_ * members, 0.0);
  }

  Index rows() const { return rows_; }
  int members() const { return members_; }
  /// From one member to the next: an odd number of cache lines.
  Index stride() const { return stride_; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  std::span<double> member(Index k) { return {data() + k * stride_, std::size_t(rows_)}; }
  std::span<const double> member(Index k) const {
    return {data() + k * stride_, std::size_t(rows_)};
  }

 private:
  Index rows_;
  int members_;
  Index stride_;
  Buffer values_;
};

}  // namespace covey
