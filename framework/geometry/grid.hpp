// A horizontal grid, and the points of it that a rank holds.
#pragma once

#include <algorithm>
#include <memory>

#include "covey/field.hpp"
#include "framework/base/range.hpp"

namespace covey {

struct Horizontal;

/// A rectangle of a grid, or a list of its points, that a rank's model holds in one array.
struct GridBlock {
  Axis x;
  Axis y;
  /// For each point, x fastest, unless the coordinates lie on the axes.
  std::vector<double> point_x;
  std::vector<double> point_y;
  /// The number, among the points of the state block, that this block's first point has or would
  /// have. It is negative if an earlier task group takes that point.
  Index first = 0;

  Index size() const { return x.size * y.size; }
};

/// The horizontal points that some fields share. A rank's model holds some blocks of them, and its
/// state block takes this task group's share of those blocks' points, one block after another.
struct Grid {
  /// Global sizes.
  Index nx = 0;
  Index ny = 0;
  std::vector<GridBlock> blocks;
  /// Whether every point has coordinates, and whether they lie on the axes.
  bool located = false;
  bool rectilinear = false;
  /// The share: positions among the points of all blocks.
  Range owned;
  /// What a file says of the grid, or null.
  std::shared_ptr<const Horizontal> horizontal;

  // `point` counts the points of the state block from 0.
  Index points() const { return owned.size(); }
  const GridBlock& block_of(Index point) const {
    return *(std::ranges::upper_bound(blocks, point, {}, &GridBlock::first) - 1);
  }
  Index global_point(Index point) const {
    const GridBlock& block = block_of(point);
    const Index at = point - block.first;
    return block.x.global_index(at % block.x.size) + nx * block.y.global_index(at / block.x.size);
  }
  double x_of(Index point) const {
    const GridBlock& block = block_of(point);
    const Index at = point - block.first;
    return rectilinear ? block.x.coordinates[at % block.x.size] : block.point_x[at];
  }
  double y_of(Index point) const {
    const GridBlock& block = block_of(point);
    const Index at = point - block.first;
    if (!rectilinear) return block.point_y.empty() ? 0 : block.point_y[at];
    return block.y.coordinates.empty() ? 0 : block.y.coordinates[at / block.x.size];
  }
};

}  // namespace covey
