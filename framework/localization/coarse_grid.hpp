// The nodes at which a strided analysis solves, and each column's place among them.
#pragma once

#include <map>
#include <vector>

#include "framework/geometry/space.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Where a column lies on a lattice of nodes.
struct Placement {
  /// Cells of one chart lie side by side, at whole x and y.
  struct Key {
    Index chart;
    double y;
    double x;
    auto operator<=>(const Key&) const = default;
  };
  Key cell;
  /// Of the cell, x fastest.
  std::array<Point, 4> corners;
  std::array<double, 4> weights;
  /// The column is a node of its own, which is then the first corner.
  bool alone = false;

  static std::array<double, 4> bilinear(double x, double y) {
    return {(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y};
  }
  static Placement own_node(Key near, const Point& place) {
    return {near, {place, place, place, place}, {1, 0, 0, 0}, true};
  }
};

/// The columns of one grid that a rank analyses.
struct GridColumns {
  int grid;
  std::vector<Index> points;
};

/// The nodes that this rank's columns need, those beyond its own part too: Yang et al. (2009). A
/// column's nodes and weights follow from the coordinates of the whole grid, whoever holds it.
class CoarseGrid {
 public:
  /// Collective over the filter communicator. `radius` is that of the localization. Throws
  /// InputError for a field without coordinates.
  CoarseGrid(const TaskGroups& groups, const Layout& layout, const Space& space, Index stride,
             double radius);

  struct Column {
    int grid;
    Index point;
    Index cell;
    /// On the cell's nodes. They sum to one.
    std::array<double, 4> weights;
  };
  struct Cell {
    Placement::Key key;
    std::array<Index, 4> nodes;
    Range columns;
  };

  const std::vector<Point>& nodes() const { return nodes_; }
  const std::vector<Cell>& cells() const { return cells_; }
  /// Cell by cell, and in a cell grid by grid.
  const std::vector<Column>& columns() const { return columns_; }
  /// The nodes, for a Neighbourhood.
  std::vector<Ball> targets() const;

 private:
  struct Numbers {
    std::map<Point, Index> nodes;
    std::map<Placement::Key, Index> cells;
  };
  void add(int grid, Index point, const Placement& placement, Numbers& numbers);

  std::vector<Point> nodes_;
  std::vector<Cell> cells_;
  std::vector<Column> columns_;
};

}  // namespace covey
