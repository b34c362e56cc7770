// Decides which dimensions of a model's variable are x, y and z, and which variables locate it.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// Sets the axes and coordinates of `model`, whose variable and grid files are set.
void find_axes(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid);

/// Throws InputError about `key` unless each name is that of a variable or a dimension.
void require_names(const GridFiles& grid_files, const NetcdfFile& file, const Origin& origin,
                   const std::string& key, const std::vector<std::string>& names);

}  // namespace covey
