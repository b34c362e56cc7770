// The mean and the spread of many values at once.
#pragma once

#include "framework/base/range.hpp"

namespace covey {

/// For `count` values whose member k starts at `members` + k × `stride`: their means over the m
/// members and, unless `spreads` is null, their sample standard deviations. Each member is read
/// once, so the results may replace two of them. No value's bits depend on its position.
void member_moments(const double* members, Index stride, Index m, Index count, double* means,
                    double* spreads);

/// `add_to_moments` is fastest with so many.
inline constexpr Index members_at_once = 6;

/// Room for a number of each value.
struct MomentSums {
  /// The first member.
  double* first;
  /// The sums of the differences from it, and of their squares; after the last member, the results.
  double* means;
  double* spreads;
};

/// The same bits, for members that are in the cache only a few at a time: takes the next `some` of
/// the m, from the first on.
void add_to_moments(const double* members, Index stride, Range some, Index m, Index count,
                    const MomentSums& sums);

}  // namespace covey
