// The keys of an `[[observations]]` table that say what its files leave open.
#pragma once

#include "framework/config/keys.hpp"
#include "framework/observations/settings.hpp"

namespace covey {

std::vector<Key> observation_source_keys();

/// Completes `set`, whose other keys have been read. `table` is such as "observations.1.".
void read_observation_source(const Config& config, const std::string& table,
                             ObservationFileSettings& set);

}  // namespace covey
