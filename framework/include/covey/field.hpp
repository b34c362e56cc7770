// A model's arrays, as Covey sees them.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "covey/base.hpp"

namespace covey {

/// How horizontal distance is measured.
struct Geometry {
  /// x is longitude and y latitude, in degrees; distances are great circles in km.
  bool spherical = false;
  /// The length after which a Cartesian coordinate repeats, or 0.
  double period_x = 0;
  double period_y = 0;

  bool operator==(const Geometry&) const = default;
};

/// The part of one axis of a field that a rank owns, halos excluded.
struct Axis {
  Index size = 1;
  /// Global index, from 0, of the first owned point.
  Index first = 0;
  /// Elements of the array between neighbours on this axis. 0: no gaps, x fastest, then y, then z.
  Index stride = 0;
  /// One for each owned point, or none. Needed to localize and to interpolate.
  std::vector<double> coordinates;
  /// For owned points that are not consecutive: their global indices, in place of `first`.
  std::vector<Index> indices;

  Index global_index(Index owned) const { return indices.empty() ? first + owned : indices[owned]; }
};

/// One of the model's own arrays, as this rank holds it. An unstructured mesh uses `x` alone for
/// its points. Ranks may split x and y in any way, but every rank holds all of z.
///
/// The global index of the value (i, j, k) is i + nx (j + ny k), whatever the memory order.
struct Field {
  std::string name;
  /// The first owned value. Covey reads and writes the owned values that are not masked.
  std::variant<double*, float*> values = static_cast<double*>(nullptr);
  Axis x;
  Axis y;
  Axis z;
  /// On curvilinear and unstructured grids: the coordinates of each owned horizontal point, x
  /// fastest, in place of those of the axes.
  std::vector<double> point_x;
  std::vector<double> point_y;
  /// 0 for land and other cells outside the state. One for each owned value, or for each owned
  /// horizontal point, x fastest; or none.
  std::vector<unsigned char> mask;
  /// A parameter has no position: it is analysed with all observations, also under localization.
  bool parameter = false;
};

}  // namespace covey
