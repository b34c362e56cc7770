// What a model's files say of a horizontal grid, beyond the positions of its points.
#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include "covey/base.hpp"
#include "framework/geometry/projection.hpp"

namespace covey {

/// The map on which a grid is drawn.
struct GridMap {
  /// Such as "polar_stereographic".
  std::string name;
  /// All its parameters, so that two maps can be compared.
  std::string definition;
  /// Null if the map cannot be used, for the reason `failure`.
  std::shared_ptr<const Projection> projection;
  std::string failure;
  /// Whether x and y are degrees about a rotated pole, and else the metres in one of their units.
  bool rotated = false;
  double metres = 1;
  /// The grid's whole x and y axes on the map; none if the files give its points' positions.
  std::array<std::vector<double>, 2> axes;
};

/// Says that a point of an unstructured grid is a corner of a cell. Both count from 0.
struct CellCorner {
  Index cell;
  Index point;

  auto operator<=>(const CellCorner&) const = default;
};

struct Horizontal {
  /// What the grid's x and y are.
  enum class Measure { geographic, rotated, length, index, unstated };
  Measure measure = Measure::unstated;
  /// For messages: the file and the variable's axes.
  std::string description;
  /// Of a length.
  std::string units;
  std::shared_ptr<const GridMap> map;
  /// The latitude north of which the coordinates are not the points' true positions.
  double nominal_beyond = INFINITY;
  /// If y runs over the faces of a cubed sphere, one after another: the rows of each.
  Index rows_of_face = 0;
  /// Reads one of `parts` shares of the corners of the mesh's own cells, if it has any.
  std::function<std::vector<CellCorner>(int part, int parts)> read_cells;
  /// Replaces fractional indices by positions, which are NaN outside the grid.
  std::function<void(std::span<double> x, std::span<double> y)> locate_indices;
};

}  // namespace covey
