#include "framework/state/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "framework/base/suggest.hpp"
#include "framework/state/field_checks.hpp"

namespace covey {

namespace {

bool same_points(const Grid& one, const Grid& other) {
  const auto same = [](const Axis& u, const Axis& v) {
    return u.size == v.size && u.first == v.first && u.indices == v.indices &&
           u.coordinates == v.coordinates;
  };
  return std::ranges::equal(one.blocks, other.blocks, [&](const GridBlock& a, const GridBlock& b) {
    return same(a.x, b.x) && same(a.y, b.y) && a.point_x == b.point_x && a.point_y == b.point_y;
  });
}

Grid make_grid(const TaskGroups& groups, const StateField& field) {
  Grid grid{.owned = share(field.points(), groups.groups(), groups.group())};
  std::array<Index, 6> most{};
  auto& [nx, ny, pointwise, lacks_x, lacks_y, lacks_points] = most;
  Index first = -grid.owned.begin;
  for (const Field& block : field.blocks) {
    const Index size =
        grid.blocks.emplace_back(GridBlock{block.x, block.y, block.point_x, block.point_y, first})
            .size();
    first += size;
    nx = std::max(nx, global_extent(block.x));
    ny = std::max(ny, global_extent(block.y));
    pointwise |= Index{!block.point_x.empty()};
    lacks_x |= Index{size > 0 && block.x.coordinates.empty()};
    lacks_y |= Index{size > 0 && block.y.coordinates.empty()};
    lacks_points |= Index{size > 0 && block.point_x.empty()};
  }
  groups.filter().reduce(most, Reduction::maximum);
  grid.horizontal = field.horizontal;
  grid.nx = nx;
  grid.ny = ny;
  grid.rectilinear = pointwise == 0 && lacks_x == 0 && (ny <= 1 || lacks_y == 0);
  grid.located = grid.rectilinear || lacks_points == 0;
  const Index total = groups.filter().reduced(grid.points(), Reduction::sum);
  if (total > grid.nx * grid.ny) {
    throw InputError(fmt::format(
        "field {}: a group's ranks own {} points of a grid of {}; expected one owner for each: "
        "leave out halos, and give each block its `first`{}{}",
        field.name, total, grid.nx * grid.ny,
        total == groups.model().size() * grid.nx * grid.ny
            ? ". A model that is not decomposed needs a group for each rank, so at most one rank "
              "for each member"
            : "",
        groups.components().names.size() == 1
            ? ""
            : ". If the executables are members of one model, give all one parallel.component"));
  }
  return grid;
}

}  // namespace

Layout::Layout(const TaskGroups& groups, const std::vector<StateField>& fields,
               const Geometry& geometry)
    : geometry_(geometry) {
  check_fields(groups, fields, geometry);
  for (const StateField& given : fields) {
    Grid grid = make_grid(groups, given);
    FieldRows field;
    while (field.grid < std::ssize(grids_) &&
           groups.filter().any(!same_points(grids_[field.grid], grid)))
      ++field.grid;
    if (field.grid == std::ssize(grids_)) grids_.push_back(std::move(grid));
    field.name = given.name;
    field.units = given.units;
    field.levels = given.levels();
    field.vertical = given.vertical;
    if (given.vertical.varies()) {
      const auto like = std::ranges::find(fields_, given.vertical.field,
                                          [](const FieldRows& f) { return f.vertical.field; });
      field.mean_z = like == fields_.end() ? std::make_shared<std::vector<double>>() : like->mean_z;
    }
    field.parameter = given.parameter;
    field.analysed = given.analysed;
    append(std::move(field));
  }
  for (std::size_t f = 0; f < fields.size(); ++f) mask_blocks(fields[f], fields_[f]);
}

void Layout::append(FieldRows field) {
  const Grid& grid = grid_of(field);
  field.first_row_ = rows_;
  field.points_ = grid.points();
  field.global_offset_ = global_size_;
  rows_ = field.rows().end;
  global_size_ += grid.nx * grid.ny * field.levels;
  fields_.push_back(std::move(field));
}

void Layout::mask_blocks(const StateField& given, const FieldRows& field) {
  const Grid& grid = grid_of(field);
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) {
    const GridBlock& block = grid.blocks[b];
    const std::vector<unsigned char>& wet = given.blocks[b].mask;
    const Range points{std::max<Index>(block.first, 0),
                       std::min(block.first + block.size(), grid.points())};
    for (Index level = 0; !wet.empty() && level < field.levels; ++level) {
      const Index start = level * block.size() % std::ssize(wet) - block.first;
      for (Index point = points.begin; point < points.end; ++point) {
        if (wet[start + point] == 0) mask(field.level(level).row(point));
      }
    }
  }
}

const FieldRows& Layout::field(const std::string& name) const {
  const auto found = std::ranges::find(fields_, name, &FieldRows::name);
  if (found != fields_.end()) return *found;
  std::vector<std::string> names(fields_.size());
  std::ranges::transform(fields_, names.begin(), &FieldRows::name);
  throw InputError(fmt::format("no field is named {}: {}", name, expected_one_of(name, names)));
}

Index Layout::global_index(Index row) const {
  const FieldRows& field =
      *(std::ranges::upper_bound(fields_, row, {}, &FieldRows::first_row_) - 1);
  const Grid& grid = grid_of(field);
  const Index at = row - field.first_row_;
  return field.global_offset_ + at / grid.points() * grid.nx * grid.ny +
         grid.global_point(at % grid.points());
}

void Layout::average_z(const Ensemble& ensemble) const {
  for (const FieldRows& field : fields_) {
    if (!field.mean_z || &field != &*std::ranges::find(fields_, field.mean_z, &FieldRows::mean_z))
      continue;
    const FieldRows& z = this->field(field.vertical.field);
    const Index points = grid_of(field).points();
    std::vector<double>& mean = *field.mean_z;
    mean.assign(points * field.levels, 0);
    for (Index level = 0; level < field.levels; ++level) {
      double* sums = mean.data() + level * points;
      std::vector<double> counts(points);
      for (Index k = 0; k < ensemble.members(); ++k) {
        const double* values = ensemble.member(k).data() + z.level(level).rows().begin;
        for (Index point = 0; point < points; ++point) {
          sums[point] += std::isnan(values[point]) ? 0 : values[point];
          counts[point] += std::isnan(values[point]) ? 0 : 1;
        }
      }
      for (Index point = 0; point < points; ++point) sums[point] /= counts[point];
    }
    for (Index n = points; n < std::ssize(mean); ++n) {
      if (std::isnan(mean[n])) mean[n] = mean[n - points];
    }
    for (Index n = std::ssize(mean) - points - 1; n >= 0; --n) {
      if (std::isnan(mean[n])) mean[n] = mean[n + points];
    }
  }
}

Layout Layout::analysed_part() const {
  Layout part = *this;
  for (; !part.fields_.empty() && !part.fields_.back().analysed; part.fields_.pop_back()) {
    part.rows_ = part.fields_.back().first_row_;
    part.global_size_ = part.fields_.back().global_offset_;
  }
  return part;
}

Layout Layout::part(std::span<const Range> points) const {
  Layout part = *this;
  for (std::size_t g = 0; g < grids_.size(); ++g) {
    Grid& grid = part.grids_[g];
    grid.owned = {grid.owned.begin + points[g].begin, grid.owned.begin + points[g].end};
    for (GridBlock& block : grid.blocks) block.first -= points[g].begin;
  }
  part.fields_.clear();
  part.rows_ = part.global_size_ = 0;
  part.mask_ = {};
  for (const FieldRows& field : fields_) part.append(field);
  for (std::size_t f = 0; any_masked() && f < fields_.size(); ++f) {
    const Range own = points[fields_[f].grid];
    for (Index level = 0; level < fields_[f].levels; ++level) {
      for (Index point = own.begin; point < own.end; ++point) {
        if (!active(fields_[f].level(level).row(point)))
          part.mask(part.fields_[f].level(level).row(point - own.begin));
      }
    }
  }
  return part;
}

Layout Layout::repeated(int copies) const {
  Layout whole = *this;
  for (int copy = 1; copy < copies; ++copy) {
    for (const FieldRows& field : fields_) whole.append(field);
  }
  for (Index row = 0; any_masked() && row < whole.rows_; ++row) {
    if (!active(row % rows_)) whole.mask(row);
  }
  return whole;
}

}  // namespace covey
