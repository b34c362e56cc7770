// Interpolation on curvilinear, projected and unstructured grids.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "framework/geometry/cell_search.hpp"
#include "framework/geometry/grid.hpp"

namespace covey {

/// The horizontal points of a grid that is not rectilinear, for interpolation: bilinear in the
/// cells of a curvilinear grid or on the map of a projected one, and linear in the triangles of an
/// unstructured one. On the sphere it works in the tangent plane, so seams and poles are ordinary
/// places. A rank stores its share of the points, and the weights do not depend on the ranks.
class Mesh {
 public:
  using Corner = CellSearch::Corner;
  using Corners = CellSearch::Corners;

  /// Collective. A grid of a single row is unstructured.
  Mesh(const Communicator& ranks, const Grid& grid, const Geometry& geometry);
  ~Mesh();
  Mesh(const Mesh&) = delete;
  Mesh& operator=(const Mesh&) = delete;

  /// Collective. All weights are 0 outside the grid and in its holes.
  std::vector<Corners> locate(std::span<const double> x, std::span<const double> y) const;

 private:
  class Points;

  /// One of the two is set.
  std::shared_ptr<const Horizontal> on_map_;
  std::unique_ptr<Points> points_;
};

}  // namespace covey
