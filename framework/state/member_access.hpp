// Some rows of some members as doubles, whether their ensemble is compact or not.
#pragma once

#include <functional>

#include "framework/base/range.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

// Both call `visit(part, values)` on parts of the rows, in order. Row 0 of `values` is the part's
// first, and member 0 the first of `members`. Threads may work on different values at once.

void read_members(const Ensemble& states, Range members, Range rows,
                  const std::function<void(Range part, const Ensemble& values)>& visit);
void change_members(Ensemble& states, Range members, Range rows,
                    const std::function<void(Range part, Ensemble& values)>& visit);

/// Replaces the values of one member from a row on.
void assign_rows(Ensemble& states, Index member, Index first, std::span<const double> values);

}  // namespace covey
