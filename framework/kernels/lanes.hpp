// The vector of columns that the kernels work on.
#pragma once

#include <array>

#include "covey/base.hpp"

namespace covey {

/// Local analyses run this many neighbouring columns at once, one in each vector lane. No lane's
/// arithmetic depends on another's.
inline constexpr Index lanes = 16;

/// One value for each column of a batch.
struct alignas(64) Lanes : std::array<double, lanes> {};

}  // namespace covey
