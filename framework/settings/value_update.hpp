// Reads the methods that give each value an update of its own.
#pragma once

#include "framework/analysis/settings.hpp"
#include "framework/config/keys.hpp"

namespace covey {

/// Those that are a `filter.method`, each with the filter whose keys and traits it shares.
const std::map<std::string, std::string>& by_value_methods();

std::vector<Key> value_update_keys();

/// Fills `settings.by_value`, once all else of the analysis has been read.
void read_value_update(const Config& config, const FilterRegistry& filters,
                       AnalysisSettings& settings);

}  // namespace covey
