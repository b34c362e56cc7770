// Between the members' values and the numbers that their files store.
#pragma once

#include "framework/members/member_files.hpp"

namespace covey {

/// Masked rows keep their stored numbers, and derived fields are not packed. Threads may share one.
class MemberCoding {
 public:
  /// `files` must outlive this. The layout has its final mask.
  MemberCoding(const MemberFiles& files, const Layout& layout);

  /// From now on `decode` puts this into the masked rows.
  void fill_masked(double fill) { fill_ = fill; }
  /// Turns a member's stored numbers into values, in place.
  void decode(int member, RowRanges rows, std::span<double> stored) const;
  /// The reverse. Returns how many were clipped, and throws Error for a value that cannot be
  /// stored.
  Index encode(int member, RowRanges rows, std::span<double> values) const;

 private:
  /// Calls `visit(variable or null, 1 for each active row and else 0, numbers)` for each range.
  template <class Visit>
  void for_each_range(int member, RowRanges rows, std::span<double> numbers, Visit visit) const;

  const MemberFiles& files_;
  /// Where the rows of each variable end.
  std::vector<Index> ends_;
  std::string active_;
  std::optional<double> fill_;
};

}  // namespace covey
