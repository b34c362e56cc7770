#include "drivers/commands/report/map_grid.hpp"

#include <algorithm>
#include <numbers>

namespace covey::report {
namespace {

/// The cell of `cells` along a scale that holds a value, or the nearest.
int cell_of(const Scale& scale, int cells, double value) {
  return int(std::clamp(scale.share(value) * cells, 0.0, cells - 1.0));
}

double centre_of(const Scale& scale, int cells, int cell) {
  return std::lerp(scale.low, scale.high, (cell + 0.5) / cells);
}

}  // namespace

MapGrid::MapGrid(const Field& field, bool geographic) : geographic_(geographic) {
  if (geographic) choose_longitudes(field);
  const bool mesh = field.y.size == 1 && !field.point_x.empty();
  const Index count = field.x.size * field.y.size;
  for (Index point = 0; point < count; ++point) {
    const Patch patch = mesh ? patch_at(field, point) : grid_cell(field, point);
    frame_.x.hold(std::array{patch.x - patch.reach_x, patch.x + patch.reach_x});
    frame_.y.hold(std::array{patch.y - patch.reach_y, patch.y + patch.reach_y});
  }
  choose_shape();
  points_.assign(std::size_t(columns_) * rows_, -1);
  distances_.assign(points_.size(), INFINITY);
  if (mesh) paint_mesh(field);
  for (Index point = 0; !mesh && point < count; ++point) paint(grid_cell(field, point));
}

double MapGrid::wrapped(double x) const {
  return geographic_ ? x - 360 * std::floor((x - west_) / 360) : x;
}

MapGrid::Patch MapGrid::patch_at(const Field& field, Index point) const {
  if (!field.mask.empty() && field.mask[point] == 0) return {point, NAN, NAN};
  if (!field.point_x.empty()) return {point, wrapped(field.point_x[point]), field.point_y[point]};
  return {point, wrapped(field.x.coordinates[point % field.x.size]),
          field.y.coordinates[point / field.x.size]};
}

/// Reaches half-way to the farther neighbour along each of the grid's directions.
MapGrid::Patch MapGrid::grid_cell(const Field& field, Index point) const {
  Patch patch = patch_at(field, point);
  const auto add_direction = [&](Index index, Index size, Index stride) {
    double along_x = 0;
    double along_y = 0;
    for (const Index step : {-1, 1}) {
      if (index + step < 0 || index + step >= size) continue;
      const Patch other = patch_at(field, point + step * stride);
      const double apart = std::abs(other.x - patch.x);
      along_x = std::fmax(along_x, geographic_ ? std::min(apart, 360 - apart) : apart);
      along_y = std::fmax(along_y, std::abs(other.y - patch.y));
    }
    patch.reach_x += along_x / 2;
    patch.reach_y += along_y / 2;
  };
  add_direction(point % field.x.size, field.x.size, 1);
  add_direction(point / field.x.size, field.y.size, field.x.size);
  return patch;
}

/// The file's own range, unless the seam of that cuts the domain in two.
void MapGrid::choose_longitudes(const Field& field) {
  std::vector<double> longitudes = field.point_x.empty() ? field.x.coordinates : field.point_x;
  for (std::size_t point = 0; point < field.mask.size(); ++point) {
    if (field.mask[point] == 0) longitudes[point] = NAN;
  }
  std::erase_if(longitudes, [](double x) { return !std::isfinite(x); });
  if (longitudes.empty()) return;
  std::ranges::sort(longitudes);
  const double outside = std::max(0.0, 360 - (longitudes.back() - longitudes.front()));
  west_ = longitudes.front() - outside / 2;
  double widest = outside + 20;
  for (std::size_t i = 1; i < longitudes.size(); ++i) {
    const double gap = longitudes[i] - longitudes[i - 1];
    if (gap <= widest) continue;
    widest = gap;
    west_ = longitudes[i] - gap / 2 - (longitudes[i] > 180 ? 360 : 0);
  }
}

void MapGrid::choose_shape() {
  Scale& x = frame_.x;
  Scale& y = frame_.y;
  if (geographic_ && y.low < y.high) {
    y.low = std::max(y.low, -90.0);
    y.high = std::min(y.high, 90.0);
  }
  x.pad(0);
  y.pad(0);
  if (geographic_) stretch_ = std::max(0.2, std::cos((y.low + y.high) * std::numbers::pi / 360));
  const double aspect = stretch_ * (x.high - x.low) / (y.high - y.low);
  frame_.wide = aspect > 2.3;
  const double width = frame_.wide ? 912 : 344;
  frame_.height = std::round(std::clamp(width / aspect, 150.0, 400.0));
  const double cell = std::max(1.0, std::sqrt(width * frame_.height / most_cells));
  columns_ = int(width / cell);
  rows_ = int(frame_.height / cell);
}

/// Keeps one point in each cell. It reaches most of the way to the sixth nearest of those.
void MapGrid::paint_mesh(const Field& field) {
  constexpr int neighbours = 6;
  std::vector<Index> kept(points_.size(), -1);
  for (Index point = 0; point < field.x.size; ++point) {
    const Patch patch = patch_at(field, point);
    if (!std::isfinite(patch.x + patch.y)) continue;
    kept[cell_of(frame_.y, rows_, patch.y) * columns_ + cell_of(frame_.x, columns_, patch.x)] =
        point;
  }
  const double cell_x = (frame_.x.high - frame_.x.low) / columns_;
  const double cell_y = (frame_.y.high - frame_.y.low) / rows_;
  for (int cell = 0; cell < std::ssize(kept); ++cell) {
    if (kept[cell] < 0) continue;
    const int column = cell % columns_;
    const int row = cell / columns_;
    std::vector<double> distances;  // in cells, its own among them
    for (int window = 2; distances.size() <= neighbours && window < 2 * (columns_ + rows_);
         window *= 2) {
      distances.clear();
      for (int j = std::max(0, row - window); j <= std::min(rows_ - 1, row + window); ++j) {
        for (int i = std::max(0, column - window); i <= std::min(columns_ - 1, column + window);
             ++i) {
          if (kept[j * columns_ + i] < 0) continue;
          const double distance = std::hypot(i - column, j - row);
          if (distance <= window) distances.push_back(distance);
        }
      }
    }
    std::ranges::sort(distances);
    const double reach =
        std::max(1.0, 0.7 * distances[std::min<std::size_t>(neighbours, distances.size() - 1)]);
    Patch patch = patch_at(field, kept[cell]);
    patch.reach_x = reach * cell_x;
    patch.reach_y = reach * cell_y;
    paint(patch);
  }
}

void MapGrid::paint(const Patch& patch) {
  const Scale& across = frame_.x;
  const Scale& up = frame_.y;
  if (!across.shows(patch.x) || !up.shows(patch.y)) return;
  for (const double turn : {0, -360, 360}) {
    const double x = patch.x + turn;
    const bool inside = x + patch.reach_x >= across.low && x - patch.reach_x <= across.high;
    if (!inside || (turn != 0 && !geographic_)) continue;
    const int last_row = cell_of(up, rows_, patch.y + patch.reach_y);
    const int last_column = cell_of(across, columns_, x + patch.reach_x);
    for (int row = cell_of(up, rows_, patch.y - patch.reach_y); row <= last_row; ++row) {
      const double dy = centre_of(up, rows_, row) - patch.y;
      for (int column = cell_of(across, columns_, x - patch.reach_x); column <= last_column;
           ++column) {
        const double dx = stretch_ * (centre_of(across, columns_, column) - x);
        const int cell = row * columns_ + column;
        if (dx * dx + dy * dy >= distances_[cell]) continue;
        distances_[cell] = dx * dx + dy * dy;
        points_[cell] = patch.point;
      }
    }
  }
}

Raster MapGrid::raster(std::span<const double> values) const {
  Raster raster{columns_, rows_};
  for (const Index point : points_) raster.values.push_back(point < 0 ? NAN : values[point]);
  return raster;
}

}  // namespace covey::report
