// The weights of one position in the triangles and quadrilaterals around it.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <span>
#include <utility>

#include "framework/geometry/nearest_points.hpp"

namespace covey {

/// Of the cells that hold one position, keeps that with the least Σ weight × distance². Among
/// triangles that is the Delaunay one (Rajan, 1994).
class CellSearch {
 public:
  struct Corner {
    Index point = 0;
    double weight = 0;
  };
  using Corners = std::array<Corner, 4>;
  struct Choice {
    /// A cell that holds the position only within a margin comes after all that do hold it.
    bool outside = true;
    double cost = HUGE_VAL;
    Corners corners{};
  };
  /// A point and the 24 around it, row by row. Those beyond the grid have no index.
  using Patch = std::array<MeshPoint, 25>;

  /// `space` must outlive this.
  CellSearch(const Space& space, double x, double y);

  const Point& centre() const { return centre_; }
  const std::array<double, 2>& position() const { return position_; }
  bool found() const { return best_.cost < HUGE_VAL; }
  const Choice& best() const { return best_; }

  void try_cells(const Patch& patch);
  /// All triangles that the points make.
  void try_triangles(std::span<const MeshPoint> points);
  /// Takes what another search for this position found, if that is better.
  void adopt(const Choice& other) {
    if (std::pair(other.outside, other.cost) < std::pair(best_.outside, best_.cost)) best_ = other;
  }

 private:
  struct Node {
    Index point;
    std::complex<double> at;
  };

  Node project(const MeshPoint& point) const;
  void try_triangle(const Node& a, const Node& b, const Node& c);
  void try_cell(const std::array<Node, 4>& nodes);
  void consider(const std::array<Node, 4>& nodes, std::array<double, 4> weights);

  const Space& space_;
  std::array<double, 2> position_;
  Point centre_;
  Point east_{};
  Point north_{};
  Choice best_;
};

}  // namespace covey
