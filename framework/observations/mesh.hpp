#pragma once

#include <array>
#include <vector>

#include "framework/localization/point_index.hpp"

namespace covey {

/// All horizontal points of a curvilinear or unstructured grid, for interpolation: bilinear in the
/// cells of the one, and linear in the Delaunay triangles of the other. On the sphere it works in
/// the tangent plane, so seams and poles are ordinary places. Cartesian periods are ignored.
class Mesh {
 public:
  struct Corner {
    Index point = 0;
    double weight = 0;
  };
  using Corners = std::array<Corner, 4>;

  /// Points are in rows of `nx`. A single row is an unstructured grid.
  Mesh(bool spherical, Index nx, const std::vector<double>& x, const std::vector<double>& y);

  /// All weights are 0 outside the grid and in its holes.
  Corners locate(double x, double y) const;

 private:
  class Search;
  double distance(Index from, Index to) const;
  void search_cells(Search& search, Index nearest) const;
  void search_triangles(Search& search, const std::vector<Index>& nearest) const;

  Space space_;
  Index nx_;
  Index ny_;
  std::vector<Point> points_;
  PointIndex index_;
};

}  // namespace covey
