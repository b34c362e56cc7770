#include "framework/localization/index_lattice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

double length(const Point& step) {
  return std::sqrt(step[0] * step[0] + step[1] * step[1] + step[2] * step[2]);
}

/// Whether the known coordinates of an axis all rise or all fall, but for jumps by a period.
bool monotonic(const std::vector<double>& coordinates, double period) {
  std::array<bool, 2> directions{};
  for (std::size_t i = 1; i < coordinates.size(); ++i) {
    double step = coordinates[i] - coordinates[i - 1];
    if (!std::isfinite(step)) continue;
    if (std::isfinite(period)) step = std::remainder(step, period);
    directions[step > 0 ? 1 : 0] |= step != 0;
  }
  return !directions[0] || !directions[1];
}

struct NodePlace {
  Index number;
  double x;
  double y;
};

}  // namespace

Box coordinate_extent(const Communicator& ranks, const Grid& grid) {
  std::array<double, 4> most{-1e300, -1e300, -1e300, -1e300};
  const auto include = [&](int axis, const std::vector<double>& values) {
    for (const double value : values) {
      if (!std::isfinite(value)) continue;
      most[axis] = std::max(most[axis], value);
      most[2 + axis] = std::max(most[2 + axis], -value);
    }
  };
  for (const GridBlock& block : grid.blocks) {
    if (block.size() == 0) continue;
    include(0, grid.rectilinear ? block.x.coordinates : block.point_x);
    include(1, grid.rectilinear ? block.y.coordinates : block.point_y);
  }
  ranks.reduce(most, Reduction::maximum);
  if (most[1] == -1e300) most[1] = most[3] = 0;
  return {{-most[2], -most[3], 0}, {most[0], most[1], 0}};
}

IndexLattice::IndexLattice(const TaskGroups& groups, const Space& space, const Grid& grid,
                           Index stride, double radius)
    : groups_(groups),
      space_(space),
      grid_(grid),
      sizes_{grid.nx, grid.ny},
      stride_(stride),
      radius_(radius),
      ordered_(grid.rectilinear || (grid.nx > 1 && grid.ny > 1)),
      extent_(coordinate_extent(groups.filter(), grid)) {
  if (grid.rectilinear) gather_axes();
}

void IndexLattice::gather_axes() {
  for (int axis = 0; axis < 2; ++axis) {
    std::vector<double> coordinates(sizes_[axis], -infinity);
    for (const GridBlock& block : grid_.blocks) {
      const Axis& own = axis == 0 ? block.x : block.y;
      for (Index i = 0; block.size() > 0 && i < own.size; ++i) {
        const double value = own.coordinates.empty() ? 0 : own.coordinates[i];
        if (std::isfinite(value)) coordinates[own.global_index(i)] = value;
      }
    }
    groups_.filter().reduce(coordinates, Reduction::maximum);
    const bool longitude = axis == 0 && space_.metric().sphere_radius > 0;
    ordered_ &= monotonic(coordinates, longitude ? 360 : space_.metric().periods[axis]);
    for (const double value : coordinates) {
      std::optional<Point>& factor = factors_[axis].emplace_back();
      if (value > -infinity) factor = axis == 0 ? space_.factor_x(value) : space_.factor_y(value);
    }
  }
}

bool IndexLattice::serves(const IndexLattice& other) const {
  for (int axis = 0; axis < 2; ++axis) {
    const double shift = std::max(std::abs(extent_.low[axis] - other.extent_.low[axis]),
                                  std::abs(extent_.high[axis] - other.extent_.high[axis]));
    if (std::abs(sizes_[axis] - other.sizes_[axis]) > 1 ||
        shift > (extent_.high[axis] - extent_.low[axis]) / 4)
      return false;
  }
  return stride_ > 1;
}

IndexLattice::Interval IndexLattice::interval(int axis, double index) const {
  if (sizes_[axis] == 1) return {0, 0, 0};
  const Index low = std::clamp<Index>(Index(index) / stride_, 0, nodes_along(axis) - 2);
  const auto start = double(index_of(axis, low));
  return {low, low + 1, (index - start) / (double(index_of(axis, low + 1)) - start)};
}

// Each rank keeps the places of an equal range of nodes, and answers those who ask for them.
void IndexLattice::fetch_nodes(const Layout& layout, const std::vector<GridColumns>& grids) {
  if (grid_.rectilinear || stride_ == 1) return;
  const Communicator& ranks = groups_.filter();
  const auto keeper = [&](Index number) {
    return share_owner(nodes_along(0) * nodes_along(1), ranks.size(), number);
  };
  const auto node_at = [&](int axis, Index index) {
    const Index number = (index + stride_ - 1) / stride_;
    return index_of(axis, number) == index ? number : -1;
  };
  std::vector<NodePlace> posted;
  std::vector<int> keepers;
  for (const GridBlock& block : grid_.blocks) {
    for (Index j = 0; groups_.group() == 0 && j < block.y.size; ++j) {
      const Index along_y = node_at(1, block.y.global_index(j));
      for (Index i = 0; along_y >= 0 && i < block.x.size; ++i) {
        const Index along_x = node_at(0, block.x.global_index(i));
        const Index at = i + j * block.x.size;
        if (along_x < 0) continue;
        posted.push_back({along_x + nodes_along(0) * along_y, block.point_x[at],
                          block.point_y.empty() ? 0 : block.point_y[at]});
        keepers.push_back(keeper(posted.back().number));
      }
    }
  }
  std::unordered_map<Index, NodePlace> kept;
  for (const NodePlace& node : Exchange(ranks, keepers).forward(posted)) kept[node.number] = node;

  std::set<Index> wanted;
  for (const auto& [number, points] : grids) {
    const Grid& grid = layout.grids()[number];
    for (const Index point : points) {
      const auto [j, i] = std::div(grid.global_point(point), grid.nx);
      for (Index y = interval(1, double(j) - 0.5).low; y <= interval(1, double(j)).high; ++y) {
        for (Index x = interval(0, double(i) - 0.5).low; x <= interval(0, double(i)).high; ++x)
          wanted.insert(x + nodes_along(0) * y);
      }
    }
  }
  const std::vector<Index> asked(wanted.begin(), wanted.end());
  keepers.resize(asked.size());
  std::ranges::transform(asked, keepers.begin(), keeper);
  const Exchange questions(ranks, keepers);
  std::vector<NodePlace> answers;
  for (const Index number : questions.forward(asked))
    answers.push_back(kept.contains(number) ? kept[number] : NodePlace{number, infinity, 0});
  for (const auto& [number, x, y] : questions.reverse(answers)) {
    if (std::isfinite(x + y)) fetched_[number] = space_.embed(x, y);
  }
}

std::optional<Point> IndexLattice::node(Index along_x, Index along_y) const {
  if (!grid_.rectilinear) {
    const auto found = fetched_.find(along_x + nodes_along(0) * along_y);
    return found == fetched_.end() ? std::nullopt : std::optional(found->second);
  }
  const std::optional<Point>& x = factors_[0][index_of(0, along_x)];
  const std::optional<Point>& y = factors_[1][index_of(1, along_y)];
  return x && y ? std::optional(Space::product(*x, *y)) : std::nullopt;
}

std::optional<Placement> IndexLattice::at(double i, double j) const {
  if (i > double(sizes_[0]) - 0.5 || j > double(sizes_[1]) - 0.5) return std::nullopt;
  const Interval x = interval(0, i);
  const Interval y = interval(1, j);
  Placement placement{
      {0, double(y.low), double(x.low)}, {}, Placement::bilinear(x.fraction, y.fraction)};
  for (int corner = 0; corner < 4; ++corner) {
    const std::optional<Point> place =
        node(corner % 2 == 0 ? x.low : x.high, corner < 2 ? y.low : y.high);
    if (!place) return std::nullopt;
    placement.corners[corner] = *place;
  }
  return placement;
}

Point IndexLattice::step(const Point& from, const Point& to) const {
  Point result{};
  for (int axis = 0; axis < 3; ++axis) {
    const double period = space_.metric().periods[axis];
    result[axis] = to[axis] - from[axis];
    if (std::abs(result[axis]) > period / 2) result[axis] -= std::copysign(period, result[axis]);
  }
  return result;
}

double IndexLattice::misfit(const std::optional<Placement>& placement, const Point& place) const {
  if (!placement) return infinity;
  Point mean{};
  for (int corner = 0; corner < 4; ++corner) {
    const Point to_corner = step(place, placement->corners[corner]);
    for (int axis = 0; axis < 3; ++axis) mean[axis] += placement->weights[corner] * to_corner[axis];
  }
  return length(mean);
}

bool IndexLattice::fits(const Placement& placement, const Point& place) const {
  const auto edge = [&](int from, int to) {
    return step(placement.corners[from], placement.corners[to]);
  };
  const double size = std::max(std::min(length(edge(0, 1)), length(edge(2, 3))),
                               std::min(length(edge(0, 2)), length(edge(1, 3))));
  return misfit(placement, place) <= 0.4 * size / double(stride_) &&
         (grid_.rectilinear ||
          (size <= 2 * radius_ && length(step(edge(0, 1), edge(2, 3))) <= size));
}

Placement IndexLattice::place(const Grid& grid, Index point) const {
  const auto [row, column] = std::div(grid.global_point(point), grid.nx);
  const auto i = double(column);
  const auto j = double(row);
  std::optional<Placement> best = stride_ > 1 ? at(i, j) : std::nullopt;
  if (best && &grid == &grid_ && grid.rectilinear) return *best;

  const Point own = space_.embed(grid.x_of(point), grid.y_of(point));
  if (&grid != &grid_) {
    double least = misfit(best, own);
    for (const double along_y : {0.0, -0.5, 0.5}) {
      for (const double along_x : {0.0, -0.5, 0.5}) {
        const std::optional<Placement> shifted = at(i + along_x, j + along_y);
        const double error = misfit(shifted, own);
        if (!(error < least)) continue;
        least = error;
        best = shifted;
      }
    }
  }
  if (best && fits(*best, own)) return *best;
  return Placement::own_node({0, std::floor(j / double(stride_)), i / double(stride_)}, own);
}

}  // namespace covey
