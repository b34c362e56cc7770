#include "framework/localization/batches.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey {

Batches::Batches(const Layout& layout, const Space& space) : layout_(layout), space_(space) {
  for (int g = 0; g < std::ssize(layout.grids()); ++g) {
    const Grid& grid = layout.grids()[g];
    std::vector<bool> wet(grid.points());
    Index depth = 0;
    for (const FieldRows& field : layout.fields()) {
      if (field.grid != g || field.parameter) continue;
      if (!grid.located) {
        throw InputError(fmt::format(
            "localization.radius is set, but the field {} has no coordinates", field.name));
      }
      depth += field.levels;
      if (!layout.any_masked()) wet.assign(wet.size(), true);
      for (Index row = 0; layout.any_masked() && row < field.levels * grid.points(); ++row) {
        if (layout.active(field.first_row + row)) wet[row % grid.points()] = true;
      }
    }
    if (depth == 0 || grid.points() == 0) continue;
    if (grid.x.indices.empty() && grid.y.indices.empty() && (grid.rectilinear || grid.ny > 1)) {
      // A square shares the most observations; a strip reads deep columns in whole cache lines.
      add_tiles(g, wet, depth > 4 || grid.y.size < 4 ? 1 : 4);
      continue;
    }
    const Index first = std::ssize(points_);
    for (Index point = 0; point < grid.points(); ++point) {
      if (wet[point]) points_.push_back(point);
    }
    add_halves(g, {first, std::ssize(points_)});
  }
}

Point Batches::place(int grid, Index point) const {
  const Grid& on = layout_.grids()[grid];
  return space_.embed(on.x_of(point), on.y_of(point));
}

void Batches::add_tiles(int grid, const std::vector<bool>& wet, Index height) {
  const Grid& on = layout_.grids()[grid];
  const Index nx = on.x.size;
  const Index width = lanes / height;
  for (Index top = on.owned.begin / nx; top * nx < on.owned.end; top += height) {
    for (Index left = 0; left < nx; left += width) {
      const Index first = std::ssize(points_);
      for (Index j = top; j < top + height; ++j) {
        for (Index at = j * nx + left; at < j * nx + std::min(nx, left + width); ++at) {
          if (on.owned.contains(at) && wet[at - on.owned.begin]) {
            points_.push_back(at - on.owned.begin);
          }
        }
      }
      add(grid, {first, std::ssize(points_)});
    }
  }
}

Box Batches::box_of(int grid, Range columns) const {
  Box box;
  for (Index c = columns.begin; c < columns.end; ++c) box.include(place(grid, points_[c]));
  return box;
}

void Batches::add_halves(int grid, Range columns) {
  if (columns.size() <= lanes) return add(grid, columns);
  const Box box = box_of(grid, columns);
  const int axis =
      std::ranges::max({0, 1, 2}, {}, [&](int along) { return box.high[along] - box.low[along]; });
  std::vector<std::pair<double, Index>> keyed;
  for (Index c = columns.begin; c < columns.end; ++c) {
    keyed.emplace_back(place(grid, points_[c])[axis], points_[c]);
  }
  const Index half = (columns.size() / 2 + lanes - 1) / lanes * lanes;
  std::ranges::nth_element(keyed, keyed.begin() + half);
  for (Index c = 0; c < columns.size(); ++c) points_[columns.begin + c] = keyed[c].second;
  add_halves(grid, {columns.begin, columns.begin + half});
  add_halves(grid, {columns.begin + half, columns.end});
}

void Batches::add(int grid, Range columns) {
  if (columns.size() == 0) return;
  const Box box = box_of(grid, columns);
  Ball bounds{};
  for (int axis = 0; axis < 3; ++axis) {
    bounds.centre[axis] = (box.low[axis] + box.high[axis]) / 2;
    bounds.radius += std::pow((box.high[axis] - box.low[axis]) / 2, 2);
  }
  bounds.radius = std::sqrt(bounds.radius);
  batches_.push_back({grid, columns, bounds});
}

std::array<Lanes, 3> Batches::places(const Batch& batch) const {
  std::array<Lanes, 3> coordinates{};
  for (Index lane = 0; lane < lanes; ++lane) {
    const Point at = place(batch.grid, points(batch)[lane < batch.columns.size() ? lane : 0]);
    for (int axis = 0; axis < 3; ++axis) coordinates[axis][lane] = at[axis];
  }
  return coordinates;
}

}  // namespace covey
