// The mean and the spread of many values at once.
#pragma once

#include "covey/base.hpp"

namespace covey {

/// For `count` values whose member k starts at `members` + k × `stride`: their means over the m
/// members and, unless `spreads` is null, their sample standard deviations. Each member is read
/// once, so the results may replace two of them. No value's bits depend on its position.
void member_moments(const double* members, Index stride, Index m, Index count, double* means,
                    double* spreads);

}  // namespace covey
