// What the x and y of a model's variable mean: degrees, radians, a map, nominal positions.
#pragma once

#include "framework/members/model_variable.hpp"
#include "framework/observations/observed_set.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// Sets how the coordinates of `model` become positions, once its axes are known.
void find_positions(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid);

/// Gives the field, whose one block holds these bands, its mask and `horizontal`.
void describe_grid(const ModelVariable& model, const NetcdfFile& file, const GridSettings& grid,
                   std::span<const Part> bands, StateField& field);

/// Whether a variable with the same description as `field` has its coordinates too, as far as that
/// shows without reading or computing the positions.
bool plainly_same_coordinates(const ModelVariable& model, const NetcdfFile& file,
                              const StateField& field);

/// Checks the keys that speak of all variables' grids. Returns warnings about their coordinates.
std::vector<std::string> review_grids(std::span<const ModelVariable> models, const NetcdfFile& file,
                                      const GridSettings& grid);

/// Whether only a map puts the variables on the sphere, and all sets give that map's x and y.
/// Unless `grid.geometry` says otherwise, such an analysis measures its distances on the map.
bool observed_on_map(std::span<const ModelVariable> models, const GridSettings& grid,
                     const std::vector<Observations>& sets);

}  // namespace covey
