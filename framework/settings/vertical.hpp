// The keys of vertical coordinates, of vertical localization and of observation operators.
#pragma once

#include "framework/analysis/settings.hpp"
#include "framework/config/keys.hpp"
#include "framework/observations/recipe.hpp"

namespace covey {

std::vector<Key> vertical_localization_keys();
/// Adds to `localization` what those keys say.
void read_vertical_localization(const Config& config, Localization& localization);

std::vector<Key> operator_keys();
/// `table` is such as "observations.1.".
OperatorSettings read_operator_settings(const Config& config, const std::string& table);

}  // namespace covey
