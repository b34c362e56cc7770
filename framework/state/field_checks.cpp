#include "framework/state/field_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey {

namespace {

void check_block(const Field& field, const Geometry& geometry, int rank) {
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

void check_field(const StateField& field, const std::vector<StateField>& all,
                 const Geometry& geometry, int rank) {
  for (const Field& block : field.blocks) {
    check_block(block, geometry, rank);
    const Field& first = field.blocks[0];
    if (block.z.size == first.z.size && block.z.coordinates == first.z.coordinates &&
        block.parameter == first.parameter)
      continue;
    throw InputError(fmt::format(
        "two fields are named {}; expected the same levels in all blocks of a field", field.name));
  }
  if (!field.vertical.varies()) return;
  const auto z = std::ranges::find(all, field.vertical.field, &StateField::name);
  if (z == all.end() || z->levels() != field.levels() || z->points() != field.points()) {
    throw InputError(
        fmt::format("field {} on rank {}: expected a vertical coordinate {} of its own shape",
                    field.name, rank, field.vertical.field));
  }
}

}  // namespace

Index global_extent(const Axis& axis) {
  if (axis.indices.empty()) return axis.size == 0 ? 0 : axis.first + axis.size;
  return std::ranges::max(axis.indices) + 1;
}

void check_fields(const TaskGroups& groups, const std::vector<StateField>& fields,
                  const Geometry& geometry) {
  const Communicator& all = groups.filter();
  std::string whole;
  std::string subdomain;
  all.together([&] {
    if (fields.empty()) throw InputError(fmt::format("rank {} has no fields", all.rank()));
    for (const StateField& field : fields) {
      check_field(field, fields, geometry, all.rank());
      whole += fmt::format(" {} ({} levels, {} with coordinates{})", field.name, field.levels(),
                           field.vertical.levels.size(), field.parameter ? ", parameter" : "");
      for (const Field& block : field.blocks) {
        subdomain += fmt::format(" {} ({} × {} points up to {}, {})", field.name, block.x.size,
                                 block.y.size, global_extent(block.x), global_extent(block.y));
        subdomain += index_checksum(block.x) + index_checksum(block.y) + mask_checksum(block);
      }
    }
    whole += geometry.spherical
                 ? " on the sphere"
                 : fmt::format(" with periods {}, {}", geometry.period_x, geometry.period_y);
  });
  check_same(all, all, whole);
  check_same(groups.coupling(), all, subdomain);
}

}  // namespace covey
