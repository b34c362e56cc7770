// The nodes of a stride on a grid with rows and columns.
#pragma once

#include <optional>
#include <unordered_map>

#include "framework/localization/coarse_grid.hpp"

namespace covey {

/// Every k-th point of a grid from the first, and the last, along both axes. Weights are bilinear
/// in the indices, as in EnKF-C. The points of a staggered grid lie at half indices, up to half a
/// step beyond the edges. A column whose nodes are not around it, as at a cut between two tiles or
/// beside a block that no rank holds, is a node of its own.
class IndexLattice {
 public:
  /// Collective over the filter communicator. The arguments must outlive this.
  IndexLattice(const TaskGroups& groups, const Space& space, const Grid& grid, Index stride,
               double radius);

  /// False for a list of points, whose indices say nothing of their places.
  bool ordered() const { return ordered_; }
  /// Whether the grid of another lattice may be staggered on this one's.
  bool serves(const IndexLattice& other) const;
  /// Collective. Learns the places of the nodes around some columns.
  void fetch_nodes(const Layout& layout, const std::vector<GridColumns>& grids);
  /// Of one of those columns.
  Placement place(const Grid& grid, Index point) const;

 private:
  /// An interval between nodes along one axis, by their numbers.
  struct Interval {
    Index low;
    Index high;
    double fraction;
  };
  Index nodes_along(int axis) const { return (sizes_[axis] + stride_ - 2) / stride_ + 1; }
  Index index_of(int axis, Index node) const { return std::min(node * stride_, sizes_[axis] - 1); }
  Interval interval(int axis, double index) const;
  void gather_axes();
  std::optional<Point> node(Index along_x, Index along_y) const;
  /// At fractional indices. Empty beyond the grid, or if a node is missing.
  std::optional<Placement> at(double i, double j) const;
  /// From one place to another, the short way round.
  Point step(const Point& from, const Point& to) const;
  /// How far from a place its nodes' weighted mean lies; infinite without a placement.
  double misfit(const std::optional<Placement>& placement, const Point& place) const;
  /// Whether the cell is near a parallelogram with the place where the weights have it.
  bool fits(const Placement& placement, const Point& place) const;

  const TaskGroups& groups_;
  const Space& space_;
  const Grid& grid_;
  std::array<Index, 2> sizes_;
  Index stride_;
  double radius_;
  bool ordered_;
  /// The least and the greatest x and y of the whole grid.
  Box extent_;
  /// Of a rectilinear grid: Space's factor for each index along x and y, where some rank has it.
  std::array<std::vector<std::optional<Point>>, 2> factors_;
  /// Of other grids: the places of the nodes that were fetched, by their number.
  std::unordered_map<Index, Point> fetched_;
};

/// Collective over the filter communicator. The least and greatest finite x and y of a whole grid.
Box coordinate_extent(const Communicator& ranks, const Grid& grid);

}  // namespace covey
