#include "framework/localization/mesh_lattice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <tuple>

#include "framework/localization/index_lattice.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

constexpr double quarter_turn = std::numbers::pi / 2;

using Patch = MeshLattice::Patch;

Patch patch_of(const MeshLattice::Position& position) {
  const auto whole = [](double value) { return Index(std::clamp(std::floor(value), -1e15, 1e15)); };
  return {position.face, whole(position.x), whole(position.y)};
}

int keeper(const Patch& patch, int ranks) {
  const auto mixed = std::uint64_t(patch[0] + 7 * patch[1] + 1009 * patch[2]) * 0x9e3779b97f4a7c15;
  return int((mixed >> 32) % ranks);
}

struct Sample {
  Patch patch;
  Index grid;
  double x;
  double y;
  auto operator<=>(const Sample&) const = default;
};

/// The median, over some of the points, of the distance to the last of their `neighbours` nearest.
/// With four, that is close to the root of the area of a point in any mesh.
double spacing(std::span<const Sample> points, Index neighbours) {
  const Index count = std::ssize(points);
  std::vector<double> squares(count);
  std::vector<double> found;
  for (Index n = 0; n < std::min<Index>(count, 15); ++n) {
    const Sample& centre = points[sampled_item(count, n + 1)];
    std::ranges::transform(points, squares.begin(), [&](const Sample& other) {
      return (other.x - centre.x) * (other.x - centre.x) +
             (other.y - centre.y) * (other.y - centre.y);
    });
    std::partial_sort(squares.begin(), squares.begin() + neighbours + 1, squares.end());
    found.push_back(squares[neighbours]);
  }
  std::ranges::sort(found);
  return std::sqrt(found[found.size() / 2]);
}

}  // namespace

MeshLattice::MeshLattice(const TaskGroups& groups, const Layout& layout, const Space& space,
                         const std::vector<GridColumns>& grids, Index stride, double radius)
    : space_(space), stride_(stride) {
  choose_side(groups, layout.grids()[grids[0].grid], radius);
  const std::map<Patch, Index> kept = measure(groups, layout, grids);
  for (const auto& [number, points] : grids) {
    const Grid& grid = layout.grids()[number];
    for (const Index point : points)
      steps_[patch_of(position(grid.x_of(point), grid.y_of(point)))] = 0;
  }
  std::vector<Patch> asked;
  std::vector<int> keepers;
  for (const auto& [patch, steps] : steps_) {
    asked.push_back(patch);
    keepers.push_back(keeper(patch, groups.filter().size()));
  }
  const Exchange questions(groups.filter(), keepers);
  std::vector<Index> answers;
  for (const Patch& patch : questions.forward(asked))
    answers.push_back(kept.contains(patch) ? kept.at(patch) : 0);
  answers = questions.reverse(answers);
  for (std::size_t n = 0; n < asked.size(); ++n) steps_[asked[n]] = answers[n];
}

// A patch is about as wide as a column's reach, and holds at most some thousand nodes on average.
void MeshLattice::choose_side(const TaskGroups& groups, const Grid& grid, double radius) {
  const Box extent = coordinate_extent(groups.filter(), grid);
  const double width = extent.high[0] - extent.low[0];
  const double height = extent.high[1] - extent.low[1];
  const auto points = double(grid.nx * grid.ny);
  const double sphere = space_.metric().sphere_radius;
  line_ = height == 0;
  double mean = line_ ? width / points : std::sqrt(width * height / points);
  if (sphere > 0) mean *= quarter_turn / 90;
  side_ = 2 * radius / (sphere > 0 ? sphere : 1);
  if (mean > 0) side_ = std::min(side_, 32 * double(stride_) * mean);
  if (sphere > 0) side_ = quarter_turn / 2 / std::ceil(quarter_turn / 2 / side_);
}

// On the sphere x and y are the angles from the middle of the face that the point lies over.
MeshLattice::Position MeshLattice::position(double x, double y) const {
  const Point place = space_.embed(x, y);
  if (space_.metric().sphere_radius == 0) return {0, place[0] / side_, place[1] / side_};
  const int axis = std::ranges::max({0, 1, 2}, {}, [&](int one) { return std::abs(place[one]); });
  const auto angle = [&](int turn) {
    return std::atan2(place[(axis + turn) % 3], std::abs(place[axis])) / side_;
  };
  return {2 * axis + (place[axis] < 0 ? 1 : 0), angle(1), angle(2)};
}

Point MeshLattice::embed(const Position& position) const {
  const double sphere = space_.metric().sphere_radius;
  if (sphere == 0) return space_.embed(position.x * side_, position.y * side_);
  const Index axis = position.face / 2;
  const double x = std::tan(position.x * side_);
  const double y = std::tan(position.y * side_);
  const double scale = sphere / std::sqrt(1 + x * x + y * y);
  Point place{};
  place[axis] = position.face % 2 == 0 ? scale : -scale;
  place[(axis + 1) % 3] = scale * x;
  place[(axis + 2) % 3] = scale * y;
  return place;
}

std::map<Patch, Index> MeshLattice::measure(const TaskGroups& groups, const Layout& layout,
                                            const std::vector<GridColumns>& grids) const {
  std::vector<Sample> samples;
  std::vector<int> keepers;
  for (std::size_t g = 0; groups.group() == 0 && stride_ > 1 && g < grids.size(); ++g) {
    const Grid& grid = layout.grids()[grids[g].grid];
    for (const GridBlock& block : grid.blocks) {
      for (Index point = block.first; point < block.first + block.size(); ++point) {
        if (!std::isfinite(grid.x_of(point) + grid.y_of(point))) continue;
        const Position at = position(grid.x_of(point), grid.y_of(point));
        samples.push_back({patch_of(at), Index(g), at.x, at.y});
        keepers.push_back(keeper(samples.back().patch, groups.filter().size()));
      }
    }
  }
  samples = Exchange(groups.filter(), keepers).forward(samples);
  std::sort(samples.begin(), samples.end());
  samples.erase(std::unique(samples.begin(), samples.end()), samples.end());

  std::map<Patch, Index> steps;
  const Index neighbours = line_ ? 2 : 4;
  for (auto first = samples.begin(); first != samples.end();) {
    const auto last = std::find_if(first, samples.end(), [&](const Sample& sample) {
      return sample.patch != first->patch || sample.grid != first->grid;
    });
    if (last - first > 2 * neighbours && !steps.contains(first->patch)) {
      const double step = double(stride_) * spacing({first, last}, neighbours);
      steps[first->patch] = Index(std::clamp(std::round(1 / step), 1.0, 1e6));
    }
    first = last;
  }
  return steps;
}

Placement MeshLattice::place(const Grid& grid, Index point) const {
  const Position at = position(grid.x_of(point), grid.y_of(point));
  const Index steps = steps_.at(patch_of(at));
  if (steps == 0) {
    return Placement::own_node({1 + at.face, std::floor(at.y), std::floor(at.x)},
                               space_.embed(grid.x_of(point), grid.y_of(point)));
  }
  const auto n = double(steps);
  const double x = std::floor(n * at.x);
  const double y = std::floor(n * at.y);
  Placement placement{
      {1 + at.face + 6 * steps, y, x}, {}, Placement::bilinear(n * at.x - x, n * at.y - y)};
  for (int corner = 0; corner < 4; ++corner) {
    placement.corners[corner] =
        embed({at.face, (x + corner % 2) / n, (y + (corner < 2 ? 0 : 1)) / n});
  }
  return placement;
}

}  // namespace covey
