// Loops over a rank's threads.
#pragma once

#include <functional>

#include "framework/base/range.hpp"

namespace covey {

/// Aligned to this, what different threads write shares no cache line, nor a pair of them.
inline constexpr std::size_t apart_in_cache = 128;

/// Calls `work(part, thread)` on parts of `grain` of the indices below `size`, which threads take
/// as they come free. Throws what a call threw.
void parallel_for(Index size, Index grain, int threads,
                  const std::function<void(Range, int)>& work);

}  // namespace covey
