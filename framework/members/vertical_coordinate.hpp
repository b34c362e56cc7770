// The 1-D vertical coordinate of a variable in a model's file.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// Sets `model.vertical`, once the axes are known. Throws InputError if `grid.z` names nothing.
void find_vertical(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid);

/// One number for each level; none if the variable has no levels.
std::vector<double> read_levels(const ModelVariable& model, const NetcdfFile& file);

/// Whether more than one of its dimensions has more than one point.
bool varies_by_column(const NetcdfVariable& variable);

/// Applies `grid.z_units` and `grid.z_positive` to the coordinate of an entry of `grid.z`.
void restate(const GridSettings& grid, std::size_t entry, Vertical& meaning);

}  // namespace covey
