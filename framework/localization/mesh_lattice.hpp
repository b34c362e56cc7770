// The nodes of a stride on a list of points.
#pragma once

#include "framework/localization/coarse_grid.hpp"

namespace covey {

/// A square lattice over the plane, or over the faces of a cube around the sphere, whose step is k
/// times the distance between the mesh's points. That distance is measured in each of some patches,
/// so the lattice is finer where the mesh is. Neither the order of the points nor their owners
/// matter. Where a patch has too few points, each is a node of its own.
class MeshLattice {
 public:
  /// Collective over the filter communicator. The first of the grids that has points in a patch
  /// sets its step. `space` must outlive this.
  MeshLattice(const TaskGroups& groups, const Layout& layout, const Space& space,
              const std::vector<GridColumns>& grids, Index stride, double radius);

  /// Of one of the columns given.
  Placement place(const Grid& grid, Index point) const;

  /// A face, and a position on it in units of a patch's side.
  struct Position {
    Index face;
    double x;
    double y;
  };
  /// A face, and the whole parts of x and y.
  using Patch = std::array<Index, 3>;

 private:
  /// Collective.
  void choose_side(const TaskGroups& groups, const Grid& grid, double radius);
  Position position(double x, double y) const;
  Point embed(const Position& position) const;
  /// Collective. The number of steps across each patch that this rank keeps.
  std::map<Patch, Index> measure(const TaskGroups& groups, const Layout& layout,
                                 const std::vector<GridColumns>& grids) const;

  const Space& space_;
  Index stride_;
  /// Of a patch: a length on the plane, and an angle on the sphere.
  double side_ = 1;
  /// Whether all points lie on one line along x.
  bool line_ = false;
  /// For the patches of this rank's columns; 0 where they are their own nodes.
  std::map<Patch, Index> steps_;
};

}  // namespace covey
