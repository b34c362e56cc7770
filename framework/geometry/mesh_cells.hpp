// Finds positions in the cells that an unstructured mesh defines for itself.
#pragma once

#include <optional>
#include <vector>

#include "framework/geometry/cell_search.hpp"
#include "framework/geometry/horizontal.hpp"
#include "framework/geometry/point_store.hpp"

namespace covey {

/// A cell is the convex hull of its corners, which may come in any order. Each rank keeps an equal
/// share of the cells. All is collective.
class MeshCells {
 public:
  /// A rank may give any of the corners. `ranks` and `space` must outlive this.
  MeshCells(const Communicator& ranks, const Space& space, const PointStore& points,
            std::vector<CellCorner> given);

  /// Tries the cells whose centres are nearest to each position.
  void search(std::vector<CellSearch>& searches) const;

 private:
  int keeper(Index cell) const { return share_owner(cells_, ranks_.size(), cell); }
  std::span<const MeshPoint> corners_of(Index cell) const;
  /// Of this rank's cells that have an area.
  std::vector<MeshPoint> centres() const;
  void try_nearest(std::span<CellSearch* const> searches, Index count) const;

  const Communicator& ranks_;
  const Space& space_;
  Index cells_ = 0;
  Range kept_;
  /// The n-th kept cell has the corners from starts_[n] to starts_[n + 1].
  std::vector<Index> starts_;
  std::vector<MeshPoint> corners_;
  std::optional<NearestPoints> nearest_;
};

}  // namespace covey
