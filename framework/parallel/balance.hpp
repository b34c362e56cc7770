// Evens out loads among the ranks.
#pragma once

#include <vector>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// How much of its load a rank gives to others, or takes from them. No rank does both.
struct Balance {
  std::vector<Communicator::Count> gives;
  std::vector<Communicator::Count> takes;
};

/// A load within this share of the aim is left as it is.
inline constexpr double balance_tolerance = 1.0 / 16;

/// Collective. Evens out the ranks' loads as far as is worth it: no piece of excess or of room
/// within the tolerance is moved, and no load is spread over more than about 16 ranks' worth. So a
/// rank's partners are few however many ranks there are.
Balance plan_balance(const Communicator& communicator, Index load);

}  // namespace covey
