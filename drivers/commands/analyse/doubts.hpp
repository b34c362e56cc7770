// Warnings of settings that are valid, and seldom meant. All is collective.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Of a localization radius in the wrong unit: one that spans the globe, or not one grid step.
void doubt_radius(const Communicator& ranks, const Layout& layout, double radius,
                  const Logger& log);

/// Of a set of which at least half repeats the places and values of another.
void doubt_repeats(const Communicator& ranks, std::span<const Observations> sets,
                   const Logger& log);

}  // namespace covey
