/// @file
/// A model's arrays, as Covey sees them. Nothing here is collective.
#pragma once

#include <array>
#include <string>
#include <variant>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// How horizontal distance is measured.
struct Geometry {
  /// x is longitude and y latitude, in degrees; distances are great circles in km.
  bool spherical = false;
  /// The length after which the Cartesian x repeats, or 0.
  double period_x = 0;
  /// The length after which the Cartesian y repeats, or 0.
  double period_y = 0;

  /// Compares all members.
  bool operator==(const Geometry&) const = default;
};

/// The part of one axis of a field that a rank owns, halos excluded.
struct Axis {
  /// The number of owned points, which may be 0.
  Index size = 1;
  /// Global index, from 0, of the first owned point.
  Index first = 0;
  /// Elements of the array between neighbours on this axis. 0: no gaps, x fastest, then y, then z.
  Index stride = 0;
  /// One for each owned point, or none. Needed to localize and to interpolate.
  std::vector<double> coordinates;
  /// For owned points that are not consecutive: their global indices, in place of `first`.
  std::vector<Index> indices;
  /// The size of the whole axis. 0: as far as any rank's points reach, which falls short if the
  /// model leaves out the land at its end.
  Index global_size = 0;

  /// @param owned An owned point, from 0.
  /// @return Its global index.
  Index global_index(Index owned) const { return indices.empty() ? first + owned : indices[owned]; }
};

/// A further array of the model in the shape of a field, or none. A pointer converts to it.
struct FieldArray {
  /// No array.
  FieldArray() = default;
  /// @param first The first owned value.
  FieldArray(double* first) : values(first), given(true) {}
  /// @param first The first owned value.
  FieldArray(float* first) : values(first), given(true) {}

  /// The first owned value.
  std::variant<double*, float*> values = static_cast<double*>(nullptr);
  /// Whether there is an array. One without owned values may be null.
  bool given = false;
  /// Elements between neighbours along x, y, z and the slices. 0: as in the field's own array, or
  /// in the array that this one replaces.
  std::array<Index, 4> strides{};
  /// The owned sizes along x, y, z and the slices, which are then checked; or none.
  std::vector<Index> sizes;
};

/// One of the model's own arrays, as this rank holds it. An unstructured mesh uses `x` alone for
/// its points. Ranks may split x and y in any way, but every rank holds all of z.
///
/// Arrays of one name are blocks of one field, such as tiles. A rank may have any number of them,
/// or none.
///
/// The global index of the value (i, j, k) is i + nx (j + ny k), whatever the memory order.
struct Field {
  /// The name by which observations and keys refer to it.
  std::string name;
  /// The first owned value. Covey reads and writes the owned values that are not masked.
  std::variant<double*, float*> values = static_cast<double*>(nullptr);
  /// The first horizontal axis, or the points of a mesh.
  Axis x;
  /// The second horizontal axis.
  Axis y;
  /// The levels.
  Axis z;
  /// On curvilinear and unstructured grids: the x of each owned horizontal point, x fastest, in
  /// place of the axis' coordinates.
  std::vector<double> point_x;
  /// Likewise the y of each owned horizontal point.
  std::vector<double> point_y;
  /// 0 for land and other cells outside the state. One for each owned value, or for each owned
  /// horizontal point, x fastest; or none.
  std::vector<unsigned char> mask;
  /// A parameter has no position: it is analysed with all observations, also under localization.
  bool parameter = false;
  /// For terrain-following and moving levels: the vertical coordinate of each value, in place of
  /// the coordinates of `z`. It may differ between members and change at any time. Covey stores it
  /// with each member, and no analysis changes it.
  FieldArray point_z;
  /// A second time level, such as the older one of a leapfrog scheme. Whatever Covey adds to
  /// `values`, it adds to this too.
  FieldArray previous;
  /// The values' units, such as "degC", to which files of observations are converted.
  std::string units;
  /// What the vertical coordinate measures: "depth", "height", "pressure" or "level".
  std::string z_kind;
  /// The units of the vertical coordinate, such as "m" or "hPa".
  std::string z_units;
  /// The size of a further dimension, of tracers or categories; 0 if there is none. Each slice
  /// becomes a field, named `name_1`, `name_2` and so on, unless `name` lists their names, as
  /// "temp,salt" does. The slices share the coordinates, the mask and the units.
  Index slices = 0;
  /// Elements of the array between slices. 0: each follows the last level of the one before.
  Index slice_stride = 0;
};

}  // namespace covey
