// The values of all members that a rank holds.
#pragma once

#include <algorithm>
#include <span>

#include "framework/base/buffer.hpp"

namespace covey {

class StoredMembers;

/// A rank's state block: all members of the rows of its Layout, member after member.
class Ensemble {
 public:
  Ensemble(Index rows, int members) : rows_(rows), members_(members), stride_(padded(rows) | 8) {
    values_.reserve_zeros(stride_ * members);
    data_ = values_.data();
  }

  /// In memory that must outlive this.
  Ensemble(double* data, Index rows, int members, Index stride)
      : rows_(rows), members_(members), stride_(stride), data_(data) {}

  /// Some of the rows, in this one's memory.
  Ensemble view(Index first, Index rows) { return {data_ + first, rows, members_, stride_}; }
  /// Copies the values of an ensemble of the same shape.
  void assign(const Ensemble& other) {
    for (Index k = 0; k < members_; ++k) std::ranges::copy(other.member(k), member(k).begin());
  }

  Index rows() const { return rows_; }
  int members() const { return members_; }
  /// From one member to the next: an odd number of cache lines.
  Index stride() const { return stride_; }
  double* data() { return data_; }
  const double* data() const { return data_; }
  std::span<double> member(Index k) { return {data() + k * stride_, std::size_t(rows_)}; }
  std::span<const double> member(Index k) const {
    return {data() + k * stride_, std::size_t(rows_)};
  }
  /// Where the members are if this holds no rows of them; else null.
  StoredMembers* stored() const { return stored_; }
  void stand_for(StoredMembers& members) { stored_ = &members; }

 private:
  Index rows_;
  int members_;
  Index stride_;
  double* data_ = nullptr;
  Buffer values_;
  StoredMembers* stored_ = nullptr;
};

}  // namespace covey
