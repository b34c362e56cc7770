// Reads the methods that act between analyses.
#pragma once

#include "framework/dynamics/settings.hpp"

namespace covey {

/// Throws InputError if the `dynamics` table does not fit the rest.
DynamicsSettings read_dynamics_settings(const Config& config);

}  // namespace covey
