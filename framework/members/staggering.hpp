// On which points of a staggered grid a variable lies, by the names that models use.
#pragma once

#include <string>

#include "framework/netcdf/file.hpp"

namespace covey {

/// The points of Arakawa's C grid.
enum class GridPoint { centre, u, v, corner };

/// By its dimensions (`xi_u`, `lonq`, `depthv`), or else by its name (NEMO's `un`).
GridPoint point_of_variable(const NetcdfVariable& variable);

/// For a coordinate or a mask, such as `glamu`, `geolon_v` or `umask`.
GridPoint point_of_grid_variable(const std::string& name);

}  // namespace covey
