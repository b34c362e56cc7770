// Recognizes the coordinates of a NetCDF file, by the CF conventions and by usual names.
#pragma once

#include "framework/geometry/vertical.hpp"
#include "framework/netcdf/file.hpp"

namespace covey {

inline constexpr int time_axis = 3;

/// What a coordinate measures: 0 to 2 for x to z, `time_axis`, or −1.
struct Role {
  int axis = -1;
  bool geographic = false;
};

Role role_by_name(const std::string& name);
/// CF conventions, chapter 4.
Role role_by_attributes(const NetcdfFile& file, const NetcdfVariable& variable);
/// By the attributes, and else by the name.
Role role_of(const NetcdfFile& file, const NetcdfVariable& variable);

/// Whether it is a longitude or latitude about a rotated pole, which is not geographic.
bool is_rotated(const NetcdfFile& file, const NetcdfVariable& variable);
/// Whether its units say so.
bool in_radians(const NetcdfFile& file, const NetcdfVariable& variable);
/// Whether it is a longitude or latitude that only labels an axis of a curved grid, as in MOM6.
bool is_nominal(const NetcdfFile& file, const NetcdfVariable& variable);

/// Whether a variable is that of its own single dimension.
bool is_axis(const NetcdfVariable& variable);

/// Whether a variable's name or attributes mark it as a coordinate in space or time.
bool is_coordinate(const NetcdfFile& file, const NetcdfVariable& variable);

Vertical vertical_of(const NetcdfFile& file, const NetcdfVariable& coordinate);

/// "x", "y", "z" or "time" by a variable's attributes or name, or else nothing.
std::string_view coordinate_name(const NetcdfFile& file, const NetcdfVariable& variable);

}  // namespace covey
