#include "framework/geometry/cell_search.hpp"

#include <algorithm>
#include <numbers>
#include <vector>

namespace covey {
namespace {

using Offset = std::complex<double>;

/// How far outside a cell, in its own widths, still counts as in it: coordinates are often floats.
constexpr double margin = 1e-4;

double cross(Offset a, Offset b) { return a.real() * b.imag() - a.imag() * b.real(); }
double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

}  // namespace

CellSearch::CellSearch(const Space& space, double x, double y)
    : space_(space), position_{x, y}, centre_(space.embed(x, y)) {
  if (space.metric().sphere_radius == 0) return;
  x *= std::numbers::pi / 180;
  y *= std::numbers::pi / 180;
  east_ = {-std::sin(x), std::cos(x), 0};
  north_ = {-std::sin(y) * std::cos(x), -std::sin(y) * std::sin(x), std::cos(y)};
}

void CellSearch::try_cells(const Patch& patch) {
  constexpr int middle = 12;
  const auto spacing = [&](int step) {
    double least = 0;
    for (const MeshPoint& other : {patch[middle - step], patch[middle + step]}) {
      const double length = straight_length(space_, patch[middle].place, other.place);
      if (other.index >= 0 && length > 0 && (least == 0 || length < least)) least = length;
    }
    return least;
  };
  // A cell far larger than its neighbours joins the edges of a grid that does not close.
  const double reach = 4 * (spacing(1) + spacing(5));
  const auto is_near = [&](const MeshPoint& point) {
    return point.index >= 0 && straight_length(space_, centre_, point.place) <= reach;
  };
  for (int n = 0; n < 20; ++n) {
    if (n % 5 == 4) continue;
    const std::array cell{patch[n], patch[n + 1], patch[n + 5], patch[n + 6]};
    if (!std::ranges::all_of(cell, is_near)) continue;
    try_cell({project(cell[0]), project(cell[1]), project(cell[2]), project(cell[3])});
  }
}

void CellSearch::try_triangles(std::span<const MeshPoint> points) {
  std::vector<Node> nodes;
  for (const MeshPoint& point : points) {
    if (point.index >= 0) nodes.push_back(project(point));
  }
  for (std::size_t c = 2; c < nodes.size(); ++c) {
    for (std::size_t b = 1; b < c; ++b) {
      for (std::size_t a = 0; a < b; ++a) try_triangle(nodes[a], nodes[b], nodes[c]);
    }
  }
}

/// Relative to the position: on the sphere in the gnomonic projection, NaN beyond its horizon.
CellSearch::Node CellSearch::project(const MeshPoint& point) const {
  const Point& p = point.place;
  if (space_.metric().sphere_radius == 0) {
    const Point way = displacement(space_, centre_, p);
    return {point.index, {way[0], way[1]}};
  }
  const double height = dot(p, centre_) / dot(centre_, centre_);
  return {point.index, Offset(dot(p, east_), dot(p, north_)) / (height > 0 ? height : NAN)};
}

void CellSearch::try_triangle(const Node& a, const Node& b, const Node& c) {
  const std::array areas{cross(b.at, c.at), cross(c.at, a.at), cross(a.at, b.at)};
  const double area = areas[0] + areas[1] + areas[2];
  if (std::abs(area) <= 1e-9 * (std::norm(b.at - a.at) + std::norm(c.at - a.at))) return;
  consider({a, b, c, c}, {areas[0] / area, areas[1] / area, areas[2] / area, 0});
}

/// Corners (0, 0), (1, 0), (0, 1), (1, 1). Inverts the bilinear map by Newton's method.
void CellSearch::try_cell(const std::array<Node, 4>& nodes) {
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

void CellSearch::consider(const std::array<Node, 4>& nodes, std::array<double, 4> weights) {
  double total = 0;
  double cost = 0;
  bool outside = false;
  for (int n = 0; n < 4; ++n) {
    if (!(weights[n] >= -margin)) return;
    outside = outside || weights[n] < -1e-12;
    if (weights[n] < 1e-12) weights[n] = 0;
    total += weights[n];
    cost += weights[n] * std::norm(nodes[n].at);
  }
  Choice choice{outside, cost / total};
  for (int n = 0; n < 4; ++n) choice.corners[n] = {nodes[n].point, weights[n] / total};
  adopt(choice);
}

}  // namespace covey
