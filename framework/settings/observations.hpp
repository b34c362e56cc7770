// Reads the `[[observations]]` tables.
#pragma once

#include "framework/observations/settings.hpp"

namespace covey {

std::vector<ObservationFileSettings> read_observation_settings(const Config& config);

}  // namespace covey
