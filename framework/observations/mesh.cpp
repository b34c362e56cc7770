#include "framework/observations/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace covey {
namespace {

using Offset = std::complex<double>;

/// How far outside a cell, in its own widths, still counts as in it: coordinates are often floats.
constexpr double margin = 1e-4;
/// Triangles are made from this many nearest points.
constexpr Index neighbours = 16;

double cross(Offset a, Offset b) { return a.real() * b.imag() - a.imag() * b.real(); }
double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
double length(const Point& a, const Point& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

std::vector<Point> embed(const Space& space, const std::vector<double>& x,
                         const std::vector<double>& y) {
  std::vector<Point> points(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) points[i] = space.embed(x[i], y[i]);
  return points;
}

}  // namespace

/// Of the cells that hold one position, keeps that with the least Σ weight × distance². Among
/// triangles that is the Delaunay one (Rajan, 1994).
class Mesh::Search {
 public:
  struct Node {
    Index point;
    Offset at;
  };

  Search(const Mesh& mesh, double x, double y) : centre(mesh.space_.embed(x, y)), mesh_(mesh) {
    if (mesh.space_.metric().sphere_radius == 0) return;
    x *= std::numbers::pi / 180;
    y *= std::numbers::pi / 180;
    east_ = {-std::sin(x), std::cos(x), 0};
    north_ = {-std::sin(y) * std::cos(x), -std::sin(y) * std::sin(x), std::cos(y)};
  }

  /// Relative to the position: on the sphere in the gnomonic projection, NaN beyond its horizon.
  Node project(Index point) const {
    const Point& p = mesh_.points_[point];
    if (mesh_.space_.metric().sphere_radius == 0) {
      return {point, {p[0] - centre[0], p[1] - centre[1]}};
    }
    const double height = dot(p, centre) / dot(centre, centre);
    return {point, Offset(dot(p, east_), dot(p, north_)) / (height > 0 ? height : NAN)};
  }

  void try_triangle(const Node& a, const Node& b, const Node& c) {
    const std::array areas{cross(b.at, c.at), cross(c.at, a.at), cross(a.at, b.at)};
    const double area = areas[0] + areas[1] + areas[2];
    if (std::abs(area) <= 1e-9 * (std::norm(b.at - a.at) + std::norm(c.at - a.at))) return;
    consider({a, b, c, c}, {areas[0] / area, areas[1] / area, areas[2] / area, 0});
  }

  /// Corners (0, 0), (1, 0), (0, 1), (1, 1). Inverts the bilinear map by Newton's method.
  void try_cell(const std::array<Node, 4>& nodes) {
    const Offset along = nodes[1].at - nodes[0].at;
    const Offset across = nodes[2].at - nodes[0].at;
    const Offset twist = nodes[3].at - nodes[2].at - along;
    double s = 0.5;
    double t = 0.5;
    for (int iteration = 0; iteration < 30; ++iteration) {
      const Offset miss = nodes[0].at + s * along + t * across + s * t * twist;
      if (std::norm(miss) <= 1e-26 * (std::norm(along) + std::norm(across))) {
        return consider(nodes, {(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t});
      }
      const Offset by_s = along + t * twist;
      const Offset by_t = across + s * twist;
      s -= cross(miss, by_t) / cross(by_s, by_t);
      t -= cross(by_s, miss) / cross(by_s, by_t);
    }
  }

  Point centre;
  Corners best{};

 private:
  void consider(const std::array<Node, 4>& nodes, std::array<double, 4> weights) {
    double total = 0;
    double cost = 0;
    for (int n = 0; n < 4; ++n) {
      if (!(weights[n] >= -margin)) return;
      if (weights[n] < 1e-12) weights[n] = 0;
      total += weights[n];
      cost += weights[n] * std::norm(nodes[n].at);
    }
    if (cost / total >= least_cost_) return;
    least_cost_ = cost / total;
    for (int n = 0; n < 4; ++n) best[n] = {nodes[n].point, weights[n] / total};
  }

  const Mesh& mesh_;
  Point east_{};
  Point north_{};
  double least_cost_ = HUGE_VAL;
};

Mesh::Mesh(bool spherical, Index nx, const std::vector<double>& x, const std::vector<double>& y)
    : space_(Geometry{.spherical = spherical}),
      nx_(nx),
      ny_(std::ssize(x) / nx),
      points_(embed(space_, x, y)),
      index_(space_, points_) {}

double Mesh::distance(Index from, Index to) const { return length(points_[from], points_[to]); }

Mesh::Corners Mesh::locate(double x, double y) const {
  if (!std::isfinite(x + y)) return {};
  Search search(*this, x, y);
  if (nx_ > 1 && ny_ > 1) {
    for (const Index point : index_.nearest(search.centre, 4)) {
      search_cells(search, point);
      if (std::ranges::max(search.best, {}, &Corner::weight).weight > 0) break;
    }
  } else {
    search_triangles(search, index_.nearest(search.centre, neighbours));
  }
  return search.best;
}

void Mesh::search_cells(Search& search, Index nearest) const {
  const Index i0 = nearest % nx_;
  const Index j0 = nearest / nx_;
  const auto at = [&](Index i, Index j) { return (i + 2 * nx_) % nx_ + nx_ * j; };
  const auto spacing = [&](Index before, Index after) {
    const auto [low, high] = std::minmax({distance(nearest, before), distance(nearest, after)});
    return low > 0 ? low : high;
  };
  // A cell far larger than its neighbours joins the edges of a grid that does not close.
  const double reach =
      4 * (spacing(at(i0 - 1, j0), at(i0 + 1, j0)) +
           spacing(at(i0, std::max<Index>(j0 - 1, 0)), at(i0, std::min(j0 + 1, ny_ - 1))));
  const auto is_near = [&](Index point) { return length(points_[point], search.centre) <= reach; };
  for (Index j = std::max<Index>(j0 - 2, 0); j < std::min(j0 + 2, ny_ - 1); ++j) {
    for (Index i = i0 - 2; i < i0 + 2; ++i) {
      const std::array cell{at(i, j), at(i + 1, j), at(i, j + 1), at(i + 1, j + 1)};
      if (!std::ranges::all_of(cell, is_near)) continue;
      search.try_cell({search.project(cell[0]), search.project(cell[1]), search.project(cell[2]),
                       search.project(cell[3])});
    }
  }
}

void Mesh::search_triangles(Search& search, const std::vector<Index>& nearest) const {
  // In a hole, the nearest point is further away than that point's own neighbours are from it.
  const Point& first = points_[nearest[0]];
  if (length(first, search.centre) > distance(nearest[0], index_.nearest(first, 7).back())) return;
  std::vector<Search::Node> nodes(nearest.size());
  std::ranges::transform(nearest, nodes.begin(),
                         [&](Index point) { return search.project(point); });
  for (std::size_t c = 2; c < nodes.size(); ++c) {
    for (std::size_t b = 1; b < c; ++b) {
      for (std::size_t a = 0; a < b; ++a) search.try_triangle(nodes[a], nodes[b], nodes[c]);
    }
  }
}

}  // namespace covey
