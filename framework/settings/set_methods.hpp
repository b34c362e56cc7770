// Reads the methods that treat one set of observations.
#pragma once

#include "framework/config/keys.hpp"
#include "framework/stages/settings.hpp"

namespace covey {

/// The keys of SetMethods in a `table` such as "observations.#." or "sets.*.".
std::vector<Key> set_method_keys(const std::string& table);

/// `table` is such as "observations.1.".
SetMethods read_set_methods(const Config& config, const std::string& table);

/// Fills `sets`, `moderates` and `bias`.
void read_all_set_methods(const Config& config, PipelineSettings& settings, const Logger& log);

}  // namespace covey
