// The map projection of a model's variable: CF's grid mappings, and WRF's global attributes.
#pragma once

#include "framework/geometry/horizontal.hpp"
#include "framework/members/model_variable.hpp"

namespace covey {

/// Nothing if the files describe no map. One that cannot be used has a `failure`. The axes of
/// `model` must be known.
std::optional<GridMap> find_map(const ModelVariable& model, const NetcdfFile& file);

}  // namespace covey
