// The keys that say where the levels of the members' files lie, and what else to read from those.
#pragma once

#include "framework/config/keys.hpp"
#include "framework/members/settings.hpp"

namespace covey {

/// All but `grid.z`.
std::vector<Key> vertical_grid_keys();
VerticalGridSettings read_vertical_grid(const Config& config);

/// The variables that the operators of all sets name.
std::vector<Operand> read_operands(const Config& config);

}  // namespace covey
