// What a file of observations, or its table, says that x, y and z are.
#pragma once

#include <string>

#include "framework/geometry/vertical.hpp"

namespace covey {

struct StatedPositions {
  enum class Horizontal {
    /// Plain x and y without units: they are taken for the grid's own.
    unstated,
    /// True longitude and latitude, in degrees.
    geographic,
    /// CF's grid_longitude and grid_latitude, in degrees about a rotated pole.
    rotated,
    /// Projected or Cartesian, in `length_units`.
    length,
    /// Fractional indices, from 0, of the observed variable's own points.
    index
  };

  Horizontal horizontal = Horizontal::unstated;
  std::string length_units;
  /// The file's name for x, for messages.
  std::string x_name;

  /// What z measures. The keys z_units and z_positive are already applied.
  Vertical z;
  /// z is a fractional index, from 0, of the variable's levels in the order of its file.
  bool z_is_index = false;
  /// The file puts the observations at the surface, and gives no z that places them.
  bool surface = false;
  /// CF's name for the observed quantity, such as "sea_surface_temperature", or nothing.
  std::string standard_name;
};

}  // namespace covey
