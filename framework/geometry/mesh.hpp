// Interpolation on curvilinear and unstructured grids.
#pragma once

#include <array>
#include <vector>

#include "framework/geometry/grid.hpp"
#include "framework/geometry/nearest_points.hpp"

namespace covey {

/// The horizontal points of a curvilinear or unstructured grid, for interpolation: bilinear in the
/// cells of the one, and linear in the Delaunay triangles of the other. On the sphere it works in
/// the tangent plane, so seams and poles are ordinary places. A rank stores its share of the
/// points, and the weights do not depend on the ranks.
class Mesh {
 public:
  struct Corner {
    Index point = 0;
    double weight = 0;
  };
  using Corners = std::array<Corner, 4>;

  /// Collective. A grid of a single row is unstructured.
  Mesh(const Communicator& ranks, const Grid& grid, const Geometry& geometry);

  /// Collective. All weights are 0 outside the grid and in its holes.
  std::vector<Corners> locate(std::span<const double> x, std::span<const double> y) const;

 private:
  class Search;
  /// A point and the 24 around it, row by row. Those beyond the grid have no index.
  using Patch = std::array<MeshPoint, 25>;

  Mesh(const Communicator& ranks, const Grid& grid, const Space& space,
       const std::vector<MeshPoint>& own);
  bool curvilinear() const { return nx_ > 1 && ny_ > 1; }
  int keeper(Index point) const { return share_owner(nx_ * ny_, ranks_.size(), point); }
  // All collective.
  std::vector<Patch> patches_around(const std::vector<Index>& points) const;
  void search_cells(std::vector<Search>& searches, const std::vector<Point>& centres) const;
  void search_triangles(std::vector<Search>& searches, const std::vector<Point>& centres) const;

  const Communicator& ranks_;
  Space space_;
  Index nx_;
  Index ny_;
  NearestPoints nearest_;
  /// On a curvilinear grid: an equal share of the points, by global index.
  Range kept_;
  std::vector<MeshPoint> kept_points_;
};

}  // namespace covey
