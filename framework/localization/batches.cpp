#include "framework/localization/batches.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/parallel/threads.hpp"

namespace covey {

static_assert(lanes <= 16, "Batch::present has a bit for each lane");

Ball ball_around(const Box& box) {
  Ball ball{};
  for (int axis = 0; axis < 3; ++axis) {
    ball.centre[axis] = (box.low[axis] + box.high[axis]) / 2;
    ball.radius += std::pow((box.high[axis] - box.low[axis]) / 2, 2);
  }
  ball.radius = std::sqrt(ball.radius);
  return ball;
}

LocalizedColumns localized_columns(const Layout& layout, int grid) {
  LocalizedColumns columns;
  std::vector<bool>& wet = columns.wet;
  wet.resize(layout.any_masked() ? layout.grids()[grid].points() : 0);
  for (const FieldRows& field : layout.fields()) {
    if (field.grid != grid || field.parameter || !field.analysed) continue;
    if (!layout.grids()[grid].located) {
      throw InputError(fmt::format(
          "localization.radius is set, but the field {} has no coordinates", field.name));
    }
    columns.depth += field.levels;
    for (Index point = 0; point < std::ssize(wet); ++point) {
      for (Index level = 0; level < field.levels && !wet[point]; ++level) {
        wet[point] = layout.active(field.column(point).row(level));
      }
    }
  }
  return columns;
}

template <class Visit>
void Batches::for_each_column(const Batch& batch, Visit visit) const {
  if (batch.width == 0) {
    for (const Index point : std::span(listed_).subspan(batch.first, batch.columns())) {
      visit(point, place(batch.grid, point));
    }
    return;
  }
  const Grid& on = layout_.grids()[batch.grid];
  const auto& [along_x, along_y] = factors_[batch.grid][batch.block];
  const GridBlock& block = on.blocks[batch.block];
  const Index left = (batch.first - block.first) % block.x.size;
  Index j = (batch.first - block.first) / block.x.size;
  for (unsigned rest = batch.present; rest != 0; ++j) {
    for (Index i = left; i < left + batch.width; ++i, rest >>= 1) {
      if ((rest & 1) == 0) continue;
      const Index point = block.first + i + j * block.x.size;
      visit(point,
            on.rectilinear ? Space::product(along_x[i], along_y[j]) : place(batch.grid, point));
    }
  }
}

Batches::Batches(const Layout& layout, const Space& space, int threads, bool by_level)
    : layout_(layout), space_(space), factors_(layout.grids().size()) {
  for (int g = 0; g < std::ssize(layout.grids()); ++g) {
    const Grid& grid = layout.grids()[g];
    const auto [depth, wet] = localized_columns(layout, g);
    if (depth == 0 || grid.points() == 0) continue;
    batches_.reserve(batches_.size() + grid.points() / (lanes - 1) + grid.blocks[0].y.size);
    // A list of rows may have no two neighbours, so short ones would leave most lanes empty.
    const bool in_rows = std::ranges::all_of(grid.blocks, [](const GridBlock& block) {
      return block.x.indices.empty() && (block.y.indices.empty() || block.x.size >= 4 * lanes);
    });
    if (in_rows && (grid.rectilinear || grid.ny > 1)) {
      factors_[g].resize(grid.blocks.size());
      // A square shares the most observations; a strip reads deep columns in whole cache lines.
      for (int b = 0; b < std::ssize(grid.blocks); ++b)
        add_tiles(g, b, wet, depth > 4 && !by_level ? 1 : 4);
      continue;
    }
    const Index first = std::ssize(listed_);
    for (Index point = 0; point < grid.points(); ++point) {
      if (wet.empty() || wet[point]) listed_.push_back(point);
    }
    add_halves(g, {first, std::ssize(listed_)});
  }
  parallel_for(std::ssize(batches_), 256, threads, [&](Range part, int /*thread*/) {
    for (Batch& batch : std::span(batches_).subspan(part.begin, part.size())) {
      Box box;
      for_each_column(batch, [&](Index /*point*/, const Point& at) { box.include(at); });
      batch.bounds = ball_around(box);
    }
  });
}

Point Batches::place(int grid, Index point) const {
  const Grid& on = layout_.grids()[grid];
  return space_.embed(on.x_of(point), on.y_of(point));
}

void Batches::add_tiles(int grid, int number, const std::vector<bool>& wet, Index most_height) {
  const Grid& on = layout_.grids()[grid];
  const GridBlock& block = on.blocks[number];
  const Index nx = block.x.size;
  // The block's points that are in the state block.
  const Range held{std::max<Index>(-block.first, 0),
                   std::min(on.points() - block.first, block.size())};
  if (held.size() <= 0) return;
  if (on.rectilinear) {
    auto& [along_x, along_y] = factors_[grid][number];
    for (const double x : block.x.coordinates) along_x.push_back(space_.factor_x(x));
    for (const double y : block.y.coordinates) along_y.push_back(space_.factor_y(y));
    along_y.resize(block.y.size, space_.factor_y(0));
  }
  const auto follows = [&](Index j) {
    return j * nx < held.end && block.y.global_index(j) == block.y.global_index(j - 1) + 1;
  };
  for (Index top = held.begin / nx, height = 1; top * nx < held.end; top += height) {
    for (height = 1; height < most_height && follows(top + height);) ++height;
    for (Index left = 0; left < nx; left += lanes / height) {
      const Index width = std::min(lanes / height, nx - left);
      const Index first = block.first + top * nx + left;
      unsigned present = 0;
      for (Index j = 0; j < height; ++j) {
        const Index start = first + j * nx;
        const Range owned{std::clamp<Index>(-start, 0, width),
                          std::clamp<Index>(on.points() - start, 0, width)};
        unsigned row = (1U << owned.end) - (1U << owned.begin);
        for (Index i = owned.begin; !wet.empty() && i < owned.end; ++i) {
          if (!wet[start + i]) row ^= 1U << i;
        }
        present |= row << (j * width);
      }
      if (present == 0) continue;
      batches_.push_back({grid, number, std::uint16_t(width), std::uint16_t(present), first});
    }
  }
}

void Batches::add_halves(int grid, Range columns) {
  if (columns.size() == 0) return;
  if (columns.size() <= lanes) {
    return batches_.push_back(
        {grid, 0, 0, std::uint16_t((1U << columns.size()) - 1), columns.begin});
  }
  const std::span<Index> points = std::span(listed_).subspan(columns.begin, columns.size());
  Box box;
  for (const Index point : points) box.include(place(grid, point));
  const int axis =
      std::ranges::max({0, 1, 2}, {}, [&](int along) { return box.high[along] - box.low[along]; });
  std::vector<std::pair<double, Index>> keyed;
  keyed.reserve(points.size());
  for (const Index point : points) keyed.emplace_back(place(grid, point)[axis], point);
  const Index half = (columns.size() / 2 + lanes - 1) / lanes * lanes;
  std::ranges::nth_element(keyed, keyed.begin() + half);
  for (Index c = 0; c < columns.size(); ++c) points[c] = keyed[c].second;
  add_halves(grid, {columns.begin, columns.begin + half});
  add_halves(grid, {columns.begin + half, columns.end});
}

BatchView Batches::view(Index number) const {
  const Batch& batch = batches_[number];
  BatchView view{batch.grid, {}, batch.bounds};
  Index lane = 0;
  for_each_column(batch, [&](Index point, const Point& at) {
    view.points.add(point);
    for (int axis = 0; axis < 3; ++axis) view.places[axis][lane] = at[axis];
    ++lane;
  });
  for (Lanes& axis : view.places) std::fill(axis.begin() + lane, axis.end(), axis[0]);
  return view;
}

}  // namespace covey
