#include "framework/geometry/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

using Offset = std::complex<double>;

/// How far outside a cell, in its own widths, still counts as in it: coordinates are often floats.
constexpr double margin = 1e-4;
/// Triangles are made from this many nearest points.
constexpr Index neighbours = 16;
/// A rank looks for this many positions at a time, which bounds its memory.
constexpr Index batch_size = 8192;

double cross(Offset a, Offset b) { return a.real() * b.imag() - a.imag() * b.real(); }
double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

std::vector<MeshPoint> owned_points(const Grid& grid, const Space& space) {
  std::vector<MeshPoint> points(grid.points());
  for (Index n = 0; n < grid.points(); ++n) {
    points[n] = {grid.global_point(n), space.embed(grid.x_of(n), grid.y_of(n))};
  }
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

  Search(const Space& space, double x, double y, Corners& best)
      : centre_(space.embed(x, y)), space_(space), best_(best) {
    if (space.metric().sphere_radius == 0) return;
    x *= std::numbers::pi / 180;
    y *= std::numbers::pi / 180;
    east_ = {-std::sin(x), std::cos(x), 0};
    north_ = {-std::sin(y) * std::cos(x), -std::sin(y) * std::sin(x), std::cos(y)};
  }

  bool found() const { return least_cost_.second < HUGE_VAL; }

  void try_cells(const Patch& patch) {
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

  void try_triangles(std::span<const MeshPoint> points) {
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

 private:
  /// Relative to the position: on the sphere in the gnomonic projection, NaN beyond its horizon.
  Node project(const MeshPoint& point) const {
    const Point& p = point.place;
    if (space_.metric().sphere_radius == 0) {
      const Point way = displacement(space_, centre_, p);
      return {point.index, {way[0], way[1]}};
    }
    const double height = dot(p, centre_) / dot(centre_, centre_);
    return {point.index, Offset(dot(p, east_), dot(p, north_)) / (height > 0 ? height : NAN)};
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

  void consider(const std::array<Node, 4>& nodes, std::array<double, 4> weights) {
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
    if (std::pair(outside, cost / total) >= least_cost_) return;
    least_cost_ = {outside, cost / total};
    for (int n = 0; n < 4; ++n) best_[n] = {nodes[n].point, weights[n] / total};
  }

  Point centre_;
  const Space& space_;
  Corners& best_;
  Point east_{};
  Point north_{};
  /// A cell that holds the position only within the margin comes after all that do hold it.
  std::pair<bool, double> least_cost_{true, HUGE_VAL};
};

Mesh::Mesh(const Communicator& ranks, const Grid& grid, const Geometry& geometry)
    : Mesh(ranks, grid, Space(geometry), owned_points(grid, Space(geometry))) {}

Mesh::Mesh(const Communicator& ranks, const Grid& grid, const Space& space,
           const std::vector<MeshPoint>& own)
    : ranks_(ranks), space_(space), nx_(grid.nx), ny_(grid.ny), nearest_(ranks, space, own) {
  if (!curvilinear()) return;
  kept_ = share(nx_ * ny_, ranks.size(), ranks.rank());
  std::vector<int> keepers(own.size());
  for (std::size_t n = 0; n < own.size(); ++n) keepers[n] = keeper(own[n].index);
  kept_points_.resize(kept_.size());
  for (const MeshPoint& point : Exchange(ranks, keepers).forward(own)) {
    kept_points_[point.index - kept_.begin] = point;
  }
}

std::vector<Mesh::Corners> Mesh::locate(std::span<const double> x,
                                        std::span<const double> y) const {
  const Box& bounds = nearest_.bounds();
  const double diagonal = straight_length(Space(Geometry{}), bounds.low, bounds.high);
  const bool spherical = space_.metric().sphere_radius > 0;
  std::vector<Corners> corners(x.size());
  const Index most = ranks_.reduced(std::ssize(x), Reduction::maximum);
  for (Index first = 0; first < most; first += batch_size) {
    std::vector<Search> searches;
    std::vector<Point> centres;
    for (Index o = first; o < std::min(first + batch_size, std::ssize(x)); ++o) {
      if (!std::isfinite(x[o] + y[o]) || (spherical && std::abs(y[o]) > 90.001)) continue;
      const Point centre = space_.embed(x[o], y[o]);
      if (space_.gap(bounds, {centre, centre}) > diagonal) continue;
      searches.emplace_back(space_, x[o], y[o], corners[o]);
      centres.push_back(centre);
    }
    if (curvilinear()) {
      search_cells(searches, centres);
    } else {
      search_triangles(searches, centres);
    }
  }
  return corners;
}

std::vector<Mesh::Patch> Mesh::patches_around(const std::vector<Index>& points) const {
  const bool rows_wrap = std::isfinite(space_.metric().periods[1]);
  std::vector<Patch> patches(points.size());
  std::vector<MeshPoint*> slots;
  std::vector<Index> wanted;
  std::vector<int> keepers;
  for (std::size_t p = 0; p < points.size(); ++p) {
    for (int n = 0; n < std::ssize(patches[p]); ++n) {
      const Index i = points[p] % nx_ + n % 5 - 2;
      const Index j = points[p] / nx_ + n / 5 - 2;
      if (!rows_wrap && (j < 0 || j >= ny_)) continue;
      slots.push_back(&patches[p][n]);
      wanted.push_back((i + nx_) % nx_ + nx_ * ((j + ny_) % ny_));
      keepers.push_back(keeper(wanted.back()));
    }
  }
  const Exchange exchange(ranks_, keepers);
  std::vector<MeshPoint> answers;
  answers.reserve(exchange.received());
  for (const Index point : exchange.forward(wanted)) {
    answers.push_back(kept_points_[point - kept_.begin]);
  }
  answers = exchange.reverse(answers);
  for (std::size_t n = 0; n < slots.size(); ++n) *slots[n] = answers[n];
  return patches;
}

void Mesh::search_cells(std::vector<Search>& searches, const std::vector<Point>& centres) const {
  constexpr Index attempts = 4;
  const std::vector<MeshPoint> nearest = nearest_.find(centres, attempts);
  for (Index attempt = 0; attempt < attempts; ++attempt) {
    std::vector<Search*> open;
    std::vector<Index> points;
    for (std::size_t s = 0; s < searches.size(); ++s) {
      const Index point = nearest[s * attempts + attempt].index;
      if (searches[s].found() || point < 0) continue;
      open.push_back(&searches[s]);
      points.push_back(point);
    }
    const std::vector<Patch> patches = patches_around(points);
    for (std::size_t s = 0; s < open.size(); ++s) open[s]->try_cells(patches[s]);
  }
}

void Mesh::search_triangles(std::vector<Search>& searches,
                            const std::vector<Point>& centres) const {
  const std::vector<MeshPoint> nearest = nearest_.find(centres, neighbours);
  std::vector<Point> firsts(centres.size());
  for (std::size_t s = 0; s < firsts.size(); ++s) firsts[s] = nearest[s * neighbours].place;
  // In a hole, the nearest point is further away than that point's own neighbours are from it.
  constexpr Index ring = 7;
  const std::vector<MeshPoint> rings = nearest_.find(firsts, ring);
  for (std::size_t s = 0; s < searches.size(); ++s) {
    const double away = straight_length(space_, firsts[s], centres[s]);
    const auto is_further = [&](const MeshPoint& point) {
      return point.index >= 0 && straight_length(space_, firsts[s], point.place) >= away;
    };
    if (std::ranges::none_of(std::span(rings).subspan(s * ring, ring), is_further)) continue;
    searches[s].try_triangles(std::span(nearest).subspan(s * neighbours, neighbours));
  }
}

}  // namespace covey
