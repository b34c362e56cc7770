#pragma once

#include <span>
#include <vector>

#include "framework/localization/space.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Up to `lanes` neighbouring columns of one grid.
struct Batch {
  int grid;
  Range columns;
  Ball bounds;
};

/// All that an analysis needs to know of a batch.
struct BatchView {
  int grid;
  std::span<const Index> points;
  Ball bounds;
  std::array<Lanes, 3> places;
};

/// The columns that this rank analyses locally, in batches. Columns that are all masked, and
/// parameters, are left out.
class Batches {
 public:
  /// Throws InputError for a field without coordinates.
  Batches(const Layout& layout, const Space& space);

  const std::vector<Batch>& all() const { return batches_; }
  /// The points of a batch in its grid's block.
  std::span<const Index> points(const Batch& batch) const {
    return std::span(points_).subspan(batch.columns.begin, batch.columns.size());
  }
  /// Their places. Lanes beyond the batch repeat its first column.
  std::array<Lanes, 3> places(const Batch& batch) const;
  BatchView view(Index number) const {
    const Batch& batch = batches_[number];
    return {batch.grid, points(batch), batch.bounds, places(batch)};
  }

 private:
  void add_tiles(int grid, const std::vector<bool>& wet, Index height);
  void add_halves(int grid, Range columns);
  Box box_of(int grid, Range columns) const;
  void add(int grid, Range columns);
  Point place(int grid, Index point) const;

  const Layout& layout_;
  const Space& space_;
  std::vector<Index> points_;
  std::vector<Batch> batches_;
};

}  // namespace covey
