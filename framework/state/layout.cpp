#include "framework/state/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "framework/base/suggest.hpp"

namespace covey {
namespace {

void check_field(const Field& field, const Geometry& geometry, int rank) {
  const auto require = [&](bool holds, std::string_view expected) {
    if (holds) return;
    throw InputError(fmt::format("field {} on rank {}: expected {}", field.name, rank, expected));
  };
  const auto fits = [](const auto& items, Index size) {
    return items.empty() || std::ssize(items) == size;
  };
  const auto finite = [](const std::vector<double>& values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  };
  for (const Axis* axis : {&field.x, &field.y, &field.z}) {
    require(axis->size >= 0 && axis->first >= 0 &&
                std::ranges::all_of(axis->indices, [](Index index) { return index >= 0; }),
            "sizes and global indices that are not negative");
    require(fits(axis->coordinates, axis->size) && fits(axis->indices, axis->size),
            "one coordinate and one index for each owned point of an axis, or none");
    require(finite(axis->coordinates), "finite coordinates");
  }
  const Index points = field.x.size * field.y.size;
  require(field.z.first == 0 && field.z.indices.empty(), "all levels on every rank");
  require(fits(field.point_x, points) && fits(field.point_y, points),
          "coordinates for each owned horizontal point, or none");
  require(finite(field.point_x) && finite(field.point_y), "finite coordinates");
  require(fits(field.mask, points) || fits(field.mask, points * field.z.size),
          "a mask with one entry for each owned value or horizontal point");
  const auto on_earth = [](double latitude) { return std::abs(latitude) <= 90.001; };
  require(!geometry.spherical ||
              std::ranges::all_of(field.point_x.empty() ? field.y.coordinates : field.point_y,
                                  on_earth),
          "latitudes in [-90, 90]");
}

/// Throws on the ranks whose description is not that of the first rank of `peers`.
void check_same(const Communicator& peers, const Communicator& all, const std::string& own) {
  std::string first = own;
  peers.broadcast(first);
  all.together([&] {
    if (own == first) return;
    throw InputError(fmt::format("ranks disagree on the fields: rank {} has{} where another has{}",
                                 all.rank(), own, first));
  });
}

Index global_extent(const Axis& axis) {
  if (axis.indices.empty()) return axis.size == 0 ? 0 : axis.first + axis.size;
  return std::ranges::max(axis.indices) + 1;
}

/// Words that differ between axes that list other points, or the same in another order.
std::string index_checksum(const Axis& axis) {
  std::uint64_t sum = 0;
  for (const Index index : axis.indices) sum = 1000003 * sum + index + 1;
  return axis.indices.empty() ? "" : fmt::format(" at indices with checksum {:x}", sum);
}

/// Words that differ between fields that mask other values.
std::string mask_checksum(const Field& field) {
  const Index size = std::ssize(field.mask);
  std::uint64_t sum = 0;
  for (Index first = 0; size > 0 && first < field.x.size * field.y.size * field.z.size;
       first += size) {
    for (Index at = 0; at < size; ++at) {
      if (field.mask[at] == 0) sum = 1000003 * sum + first + at + 1;
    }
  }
  return sum == 0 ? "" : fmt::format(" under a mask with checksum {:x}", sum);
}

bool same_points(const Grid& a, const Grid& b) {
  const auto same = [](const Axis& u, const Axis& v) {
    return u.size == v.size && u.first == v.first && u.indices == v.indices &&
           u.coordinates == v.coordinates;
  };
  return same(a.x, b.x) && same(a.y, b.y) && a.point_x == b.point_x && a.point_y == b.point_y;
}

Grid make_grid(const TaskGroups& groups, const Field& field) {
  Grid grid{.x = field.x, .y = field.y, .point_x = field.point_x, .point_y = field.point_y};
  const Index points = field.x.size * field.y.size;
  const bool some = points > 0;
  std::array<Index, 5> most{global_extent(field.x), global_extent(field.y), !field.point_x.empty(),
                            some && field.x.coordinates.empty(), some && field.point_x.empty()};
  groups.filter().reduce(most, Reduction::maximum);
  grid.nx = most[0];
  grid.ny = most[1];
  const bool lacks_y = groups.filter().any(some && grid.ny > 1 && field.y.coordinates.empty());
  grid.rectilinear = most[2] == 0 && most[3] == 0 && !lacks_y;
  grid.located = grid.rectilinear || most[4] == 0;
  grid.owned = share(points, groups.groups(), groups.group());
  const Index total = groups.filter().reduced(grid.points(), Reduction::sum);
  if (total > grid.nx * grid.ny) {
    throw InputError(fmt::format(
        "field {}: a group's ranks own {} points of a grid of {}; expected one owner for each",
        field.name, total, grid.nx * grid.ny));
  }
  return grid;
}

}  // namespace

Layout::Layout(const TaskGroups& groups, const std::vector<Field>& fields, const Geometry& geometry)
    : geometry_(geometry) {
  const Communicator& all = groups.filter();
  std::string whole;
  std::string subdomain;
  all.together([&] {
    if (fields.empty()) throw InputError(fmt::format("rank {} has no fields", all.rank()));
    for (const Field& field : fields) {
      check_field(field, geometry, all.rank());
      if (std::ranges::count(fields, field.name, &Field::name) > 1) {
        throw InputError(fmt::format("two fields are named {}", field.name));
      }
      whole += fmt::format(" {} ({} levels, {} with coordinates{})", field.name, field.z.size,
                           field.z.coordinates.size(), field.parameter ? ", parameter" : "");
      subdomain += fmt::format(" {} ({} × {} points up to {}, {})", field.name, field.x.size,
                               field.y.size, global_extent(field.x), global_extent(field.y));
      subdomain += index_checksum(field.x) + index_checksum(field.y) + mask_checksum(field);
    }
    whole += geometry.spherical
                 ? " on the sphere"
                 : fmt::format(" with periods {}, {}", geometry.period_x, geometry.period_y);
  });
  check_same(all, all, whole);
  check_same(groups.coupling(), all, subdomain);

  for (const Field& field : fields) {
    Grid grid = make_grid(groups, field);
    int index = 0;
    while (index < std::ssize(grids_) && all.any(!same_points(grids_[index], grid))) ++index;
    if (index == std::ssize(grids_)) grids_.push_back(std::move(grid));
    fields_.push_back({field.name, index, field.z.size, field.z.coordinates, field.parameter, rows_,
                       global_size_});
    rows_ += grids_[index].points() * field.z.size;
    global_size_ += grids_[index].nx * grids_[index].ny * field.z.size;
  }
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const std::vector<unsigned char>& wet = fields[f].mask;
    const Grid& grid = grid_of(fields_[f]);
    for (Index row = 0; !wet.empty() && row < grid.points() * fields_[f].levels; ++row) {
      const Index at =
          row / grid.points() * grid.x.size * grid.y.size + grid.owned.begin + row % grid.points();
      if (wet[at % std::ssize(wet)] == 0) mask(fields_[f].first_row + row);
    }
  }
}

const FieldRows& Layout::field(const std::string& name) const {
  std::vector<std::string> names;
  for (const FieldRows& field : fields_) {
    if (field.name == name) return field;
    names.push_back(field.name);
  }
  throw InputError(fmt::format("no field is named {}: {}", name, expected_one_of(name, names)));
}

Index Layout::global_index(Index row) const {
  const FieldRows& field = *(std::ranges::upper_bound(fields_, row, {}, &FieldRows::first_row) - 1);
  const Grid& grid = grid_of(field);
  const Index at = row - field.first_row;
  return field.global_offset + at / grid.points() * grid.nx * grid.ny +
         grid.global_point(at % grid.points());
}

Layout Layout::repeated(int copies) const {
  Layout whole = *this;
  for (int copy = 1; copy < copies; ++copy) {
    for (FieldRows field : fields_) {
      field.first_row += whole.rows_;
      field.global_offset += whole.global_size_;
      whole.fields_.push_back(std::move(field));
    }
    whole.masked_.insert(whole.masked_.end(), masked_.begin(), masked_.end());
    whole.rows_ += rows_;
    whole.global_size_ += global_size_;
  }
  return whole;
}

void Layout::mask(Index row) {
  masked_.resize(rows_);
  masked_[row] = true;
}

}  // namespace covey
