#include "framework/geometry/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "framework/geometry/mesh_cells.hpp"
#include "framework/geometry/north_fold.hpp"
#include "framework/geometry/ruler.hpp"

namespace covey {
namespace {

/// Triangles are made from this many nearest points.
constexpr Index neighbours = 16;
/// A rank looks for this many positions at a time, which bounds its memory.
constexpr Index batch_size = 8192;

std::vector<MeshPoint> owned_points(const Grid& grid, const Space& space) {
  std::vector<MeshPoint> points(grid.points());
  for (Index n = 0; n < grid.points(); ++n) {
    points[n] = {grid.global_point(n), space.embed(grid.x_of(n), grid.y_of(n))};
  }
  return points;
}

std::vector<Mesh::Corners> locate_on_map(const GridMap& map, std::span<const double> longitudes,
                                         std::span<const double> latitudes) {
  constexpr double margin = 1e-4;
  const Ruler along_x(map.axes[0], map.rotated ? 360 : 0, margin, "the map's x axis");
  const Ruler along_y(map.axes[1], 0, margin, "the map's y axis");
  const Index nx = std::ssize(map.axes[0]);
  // On a line of the grid, the rounding of the projection must not bring in the next one.
  const auto snapped = [](double part) { return part < 1e-9 ? 0 : part > 1 - 1e-9 ? 1 : part; };
  std::vector<Mesh::Corners> corners(longitudes.size());
  for (std::size_t o = 0; o < corners.size(); ++o) {
    const Projection::Position at = map.projection->to_map({longitudes[o], latitudes[o]});
    const auto x = along_x.locate(at[0]);
    const auto y = along_y.locate(at[1]);
    if (!x || !y) continue;
    const double s = snapped(x->fraction);
    const double t = snapped(y->fraction);
    corners[o] = {{{x->low + nx * y->low, (1 - s) * (1 - t)},
                   {x->high + nx * y->low, s * (1 - t)},
                   {x->low + nx * y->high, (1 - s) * t},
                   {x->high + nx * y->high, s * t}}};
  }
  return corners;
}

}  // namespace

/// The search among the points themselves. All is collective.
class Mesh::Points {
 public:
  Points(const Communicator& ranks, const Grid& grid, const Space& space,
         const std::vector<MeshPoint>& own)
      : ranks_(ranks),
        space_(space),
        nx_(grid.nx),
        ny_(grid.ny),
        rows_of_face_(grid.horizontal ? grid.horizontal->rows_of_face : 0),
        nearest_(ranks, space, own) {
    if (curvilinear()) {
      store_.emplace(ranks, nx_ * ny_, own);
      if (spherical() && rows_of_face_ == 0) fold_ = find_north_fold(space_, *store_, nx_, ny_);
    } else if (grid.horizontal && grid.horizontal->read_cells) {
      std::vector<CellCorner> corners;
      ranks.together([&] { corners = grid.horizontal->read_cells(ranks.rank(), ranks.size()); });
      cells_.emplace(ranks, space_, PointStore(ranks, nx_ * ny_, own), std::move(corners));
    }
  }

  std::vector<Corners> locate(std::span<const double> x, std::span<const double> y) const;

 private:
  bool curvilinear() const { return nx_ > 1 && ny_ > 1; }
  bool spherical() const { return space_.metric().sphere_radius > 0; }
  /// The point that lies `di` columns and `dj` rows from another, or −1.
  Index beside(Index point, Index di, Index dj) const;
  std::vector<CellSearch::Patch> patches_around(const std::vector<Index>& points) const;
  void search_cells(std::vector<CellSearch>& searches) const;
  /// For the positions that are not found yet.
  void search_triangles(std::vector<CellSearch>& searches) const;

  const Communicator& ranks_;
  Space space_;
  Index nx_;
  Index ny_;
  Index rows_of_face_;
  NearestPoints nearest_;
  /// Of a curvilinear grid.
  std::optional<PointStore> store_;
  std::optional<Index> fold_;
  std::optional<MeshCells> cells_;
};

std::vector<Mesh::Corners> Mesh::Points::locate(std::span<const double> x,
                                                std::span<const double> y) const {
  const Box& bounds = nearest_.bounds();
  const double diagonal = straight_length(Space(Geometry{}), bounds.low, bounds.high);
  std::vector<Corners> corners(x.size());
  const Index most = ranks_.reduced(std::ssize(x), Reduction::maximum);
  for (Index first = 0; first < most; first += batch_size) {
    std::vector<CellSearch> searches;
    std::vector<Index> sought;
    for (Index o = first; o < std::min(first + batch_size, std::ssize(x)); ++o) {
      if (!std::isfinite(x[o] + y[o]) || (spherical() && std::abs(y[o]) > 90.001)) continue;
      const CellSearch search(space_, x[o], y[o]);
      if (space_.gap(bounds, {search.centre(), search.centre()}) > diagonal) continue;
      searches.push_back(search);
      sought.push_back(o);
    }
    if (cells_) cells_->search(searches);
    if (curvilinear()) search_cells(searches);
    // Triangles also fill the gaps between the faces of a cubed sphere.
    if (curvilinear() ? rows_of_face_ > 0 : !cells_) search_triangles(searches);
    for (std::size_t s = 0; s < sought.size(); ++s) corners[sought[s]] = searches[s].best().corners;
  }
  return corners;
}

Index Mesh::Points::beside(Index point, Index di, Index dj) const {
  const auto wrapped = [](Index index, Index size) { return (index % size + size) % size; };
  const Index i = point % nx_ + di;
  const Index j = point / nx_ + dj;
  if (rows_of_face_ > 0) {
    const bool inside = Range{0, nx_}.contains(i) &&
                        Range{0, rows_of_face_}.contains(point / nx_ % rows_of_face_ + dj);
    return inside ? i + nx_ * j : -1;
  }
  if (fold_ && j >= ny_) return wrapped(*fold_ - i, nx_) + nx_ * (2 * ny_ - 1 - j);
  if (!std::isfinite(space_.metric().periods[1]) && (j < 0 || j >= ny_)) return -1;
  return wrapped(i, nx_) + nx_ * wrapped(j, ny_);
}

std::vector<CellSearch::Patch> Mesh::Points::patches_around(
    const std::vector<Index>& points) const {
  std::vector<CellSearch::Patch> patches(points.size());
  std::vector<MeshPoint*> slots;
  std::vector<Index> wanted;
  for (std::size_t p = 0; p < points.size(); ++p) {
    for (int n = 0; n < std::ssize(patches[p]); ++n) {
      const Index point = beside(points[p], n % 5 - 2, n / 5 - 2);
      if (point < 0) continue;
      slots.push_back(&patches[p][n]);
      wanted.push_back(point);
    }
  }
  const std::vector<MeshPoint> answers = store_->fetch(wanted);
  for (std::size_t n = 0; n < slots.size(); ++n) *slots[n] = answers[n];
  return patches;
}

void Mesh::Points::search_cells(std::vector<CellSearch>& searches) const {
  constexpr Index attempts = 4;
  std::vector<Point> centres(searches.size());
  std::ranges::transform(searches, centres.begin(), &CellSearch::centre);
  const std::vector<MeshPoint> nearest = nearest_.find(centres, attempts);
  for (Index attempt = 0; attempt < attempts; ++attempt) {
    std::vector<CellSearch*> open;
    std::vector<Index> points;
    for (std::size_t s = 0; s < searches.size(); ++s) {
      const Index point = nearest[s * attempts + attempt].index;
      if (searches[s].found() || point < 0) continue;
      open.push_back(&searches[s]);
      points.push_back(point);
    }
    const std::vector<CellSearch::Patch> patches = patches_around(points);
    for (std::size_t s = 0; s < open.size(); ++s) open[s]->try_cells(patches[s]);
  }
}

void Mesh::Points::search_triangles(std::vector<CellSearch>& searches) const {
  std::vector<CellSearch*> open;
  std::vector<Point> centres;
  for (CellSearch& search : searches) {
    if (search.found()) continue;
    open.push_back(&search);
    centres.push_back(search.centre());
  }
  const std::vector<MeshPoint> nearest = nearest_.find(centres, neighbours);
  std::vector<Point> firsts(centres.size());
  for (std::size_t s = 0; s < firsts.size(); ++s) firsts[s] = nearest[s * neighbours].place;
  // In a hole, the nearest point is further away than that point's own neighbours are from it.
  constexpr Index ring = 7;
  const std::vector<MeshPoint> rings = nearest_.find(firsts, ring);
  for (std::size_t s = 0; s < open.size(); ++s) {
    const double away = straight_length(space_, firsts[s], centres[s]);
    const auto is_further = [&](const MeshPoint& point) {
      return point.index >= 0 && straight_length(space_, firsts[s], point.place) >= away;
    };
    if (std::ranges::none_of(std::span(rings).subspan(s * ring, ring), is_further)) continue;
    open[s]->try_triangles(std::span(nearest).subspan(s * neighbours, neighbours));
  }
}

Mesh::Mesh(const Communicator& ranks, const Grid& grid, const Geometry& geometry) {
  if (grid.horizontal && grid.horizontal->map && !grid.horizontal->map->axes[0].empty()) {
    on_map_ = grid.horizontal;
    return;
  }
  const Space space(geometry);
  points_ = std::make_unique<Points>(ranks, grid, space, owned_points(grid, space));
}

Mesh::~Mesh() = default;

std::vector<Mesh::Corners> Mesh::locate(std::span<const double> x,
                                        std::span<const double> y) const {
  return on_map_ ? locate_on_map(*on_map_->map, x, y) : points_->locate(x, y);
}

}  // namespace covey
