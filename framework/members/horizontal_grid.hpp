// What the x and y of a model's variable mean: degrees, radians, a map, nominal positions.
#pragma once

#include "framework/members/model_variable.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Sets how the coordinates of `model` become positions, once its axes are known.
void find_positions(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid);

/// Gives the field, whose one block holds these bands, its mask and `horizontal`.
void describe_grid(const ModelVariable& model, const NetcdfFile& file, const GridSettings& grid,
                   std::span<const Part> bands, StateField& field);

/// Checks the keys that speak of all variables' grids. Returns warnings about their coordinates.
std::vector<std::string> review_grids(std::span<const ModelVariable> models, const NetcdfFile& file,
                                      const GridSettings& grid);

}  // namespace covey
