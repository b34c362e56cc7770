// Limits on the number of observations that act on a column.
#pragma once

#include <span>

#include "framework/analysis/settings.hpp"

namespace covey {

// Both take, for some observations in their global order, the `horizontal` and `vertical` distances
// from each column over their radii, and change the `weights`. Only weights above 0 count.

/// Where n observations exceed the target N, multiplies the horizontal radii by √(N / n), as DART
/// does, but not below the share `minimum_radius` / `radius`.
void shrink_radius(const Localization& localization, std::span<const Lanes> horizontal,
                   std::span<const Lanes> vertical, std::span<Lanes> weights);

/// Keeps the `most` with the least horizontal² + vertical². Of equals it keeps the earlier.
void keep_nearest(Index most, std::span<const Lanes> horizontal, std::span<const Lanes> vertical,
                  std::span<Lanes> weights);

}  // namespace covey
