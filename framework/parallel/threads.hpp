#pragma once

#include <functional>

#include "framework/base/range.hpp"

namespace covey {

/// Calls `work(part, thread)` on parts of `grain` of the indices below `size`, which threads take
/// as they come free. Throws what a call threw.
void parallel_for(Index size, Index grain, int threads,
                  const std::function<void(Range, int)>& work);

}  // namespace covey
