// Groups a rank's columns into batches of neighbours.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "framework/geometry/space.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// The ball through the corners of a box.
Ball ball_around(const Box& box);

/// What a local analysis changes on one grid.
struct LocalizedColumns {
  /// The levels of all fields but parameters.
  Index depth = 0;
  /// For each point, whether any of them is unmasked. Empty if nothing is masked.
  std::vector<bool> wet;
};
/// Throws InputError for a field without coordinates.
LocalizedColumns localized_columns(const Layout& layout, int grid);

/// Up to `lanes` points in a grid's block.
class Points {
 public:
  void add(Index point) { points_[size_++] = point; }
  const Index* begin() const { return points_.data(); }
  const Index* end() const { return begin() + size_; }

 private:
  std::array<Index, lanes> points_{};
  Index size_ = 0;
};

/// Up to `lanes` neighbouring columns of one grid: part of a tile, or of a list.
struct Batch {
  int grid;
  /// The block of the grid that holds the tile.
  int block;
  /// Of the tile; 0 for the list.
  std::uint16_t width;
  /// A bit for each point from `first`, row by row in a tile, that is in the batch.
  std::uint16_t present;
  Index first;
  Ball bounds;

  Index columns() const { return std::popcount(present); }
};

/// All that an analysis needs to know of a batch.
struct BatchView {
  int grid;
  Points points;
  Ball bounds;
  /// Lanes beyond the batch repeat its first column.
  std::array<Lanes, 3> places;
};

/// The columns that this rank analyses locally, in batches. Columns that are all masked, and
/// parameters, are left out.
class Batches {
 public:
  /// `by_level`: the levels of a column will be analysed one by one. Throws InputError for a field
  /// without coordinates.
  Batches(const Layout& layout, const Space& space, int threads, bool by_level = false);

  const std::vector<Batch>& all() const { return batches_; }
  BatchView view(Index number) const;

 private:
  /// Cuts up a block of a grid. `wet` is empty if all columns are.
  void add_tiles(int grid, int number, const std::vector<bool>& wet, Index most_height);
  void add_halves(int grid, Range columns);
  /// Calls `visit(point, place)` on each column.
  template <class Visit>
  void for_each_column(const Batch& batch, Visit visit) const;
  Point place(int grid, Index point) const;

  const Layout& layout_;
  const Space& space_;
  /// For each block of a rectilinear grid in tiles, Space's factors along x and along y.
  std::vector<std::vector<std::array<std::vector<Point>, 2>>> factors_;
  std::vector<Index> listed_;
  std::vector<Batch> batches_;
};

}  // namespace covey
