// Moves the values of neighbouring columns between an ensemble and a copy by column.
#pragma once

#include <span>

#include "covey/matrix.hpp"
#include "framework/kernels/lanes.hpp"

namespace covey {

struct StripLevel {
  /// Where the level's first value lies in a member.
  Index first;
  /// A bit for each lane whose value is put back.
  unsigned wanted;
};

/// `lanes` columns whose values on each level lie side by side, in members `stride` apart.
struct Strip {
  Index members;
  Index stride;
  std::span<const StripLevel> levels;
};

// Each lane has a row of `columns`: member after member, with the levels padded to a multiple of 8.

void gather_strip(const Strip& strip, const double* values, Matrix& columns);
void scatter_strip(const Strip& strip, const Matrix& columns, double* values);

}  // namespace covey
