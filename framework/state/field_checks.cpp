#include "framework/state/field_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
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
    for (Index n = 0; axis->global_size != 0 && n < axis->size; ++n) {
      require(axis->global_index(n) < axis->global_size, "points within the global size");
    }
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

/// Throws on the ranks whose description is not that of the first rank.
void check_same(const Communicator& all, const std::string& own) {
  std::string first = own;
  all.broadcast(first);
  all.together([&] {
    if (own == first) return;
    throw InputError(fmt::format("ranks disagree on the fields: rank {} has{} where another has{}",
                                 all.rank(), own, first));
  });
}

/// Checksums of what the groups must have in common for a field.
struct Checksums {
  std::uint64_t points = 0;
  std::uint64_t coordinates = 0;
  std::uint64_t mask = 0;
};

void mix(std::uint64_t& sum, std::uint64_t word) {
  sum = (sum ^ word) * 0x9e3779b97f4a7c15 + 1;
  sum ^= sum >> 29;
}

Checksums checksums(const StateField& field) {
  Checksums sums;
  for (const Field& block : field.blocks) {
    for (const Axis* axis : {&block.x, &block.y}) {
      mix(sums.points, axis->size);
      for (Index n = 0; n < axis->size; ++n) mix(sums.points, axis->global_index(n));
    }
    for (const auto* list :
         {&block.x.coordinates, &block.y.coordinates, &block.point_x, &block.point_y}) {
      mix(sums.coordinates, list->size());
      for (const double at : *list) mix(sums.coordinates, std::bit_cast<std::uint64_t>(at + 0.0));
    }
    const Index size = std::ssize(block.mask);
    const Index values = block.x.size * block.y.size * block.z.size;
    for (Index first = 0; size > 0 && first < values; first += size) {
      for (Index at = 0; at < size; ++at) {
        if (block.mask[at] == 0) mix(sums.mask, first + at);
      }
    }
    mix(sums.mask, values);
  }
  return sums;
}

/// Throws unless each rank describes its blocks as its counterpart in the first group does.
void check_groups(const TaskGroups& groups, const std::vector<StateField>& fields) {
  if (groups.groups() == 1) return;
  std::vector<Checksums> own;
  std::ranges::transform(fields, std::back_inserter(own), checksums);
  std::vector<Checksums> first = own;
  groups.coupling().broadcast(first);
  groups.filter().together([&] {
    for (std::size_t f = 0; f < fields.size(); ++f) {
      const auto require = [&](bool same, std::string_view what, std::string_view hint = "") {
        if (same) return;
        throw InputError(fmt::format(
            "ranks disagree on the fields: rank {} gives {} {} than its counterpart in the first "
            "task group; expected the same in every group{}",
            groups.filter().rank(), fields[f].name, what, hint));
      };
      require(
          own[f].points == first[f].points, "other points or blocks",
          ". If the executables are different components, set parallel.component = \"{program}\"");
      require(own[f].coordinates == first[f].coordinates, "other coordinates");
      require(own[f].mask == first[f].mask, "another mask");
    }
  });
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
  if (axis.global_size > 0) return axis.global_size;
  if (axis.indices.empty()) return axis.size == 0 ? 0 : axis.first + axis.size;
  return std::ranges::max(axis.indices) + 1;
}

void check_fields(const TaskGroups& groups, const std::vector<StateField>& fields,
                  const Geometry& geometry) {
  const Communicator& all = groups.filter();
  std::string whole;
  all.together([&] {
    if (fields.empty()) throw InputError("no rank has any field: call add_field");
    for (const StateField& field : fields) {
      check_field(field, fields, geometry, all.rank());
      whole += fmt::format(" {} ({} levels, {} with coordinates{})", field.name, field.levels(),
                           field.vertical.levels.size(), field.parameter ? ", parameter" : "");
    }
    whole += geometry.spherical
                 ? " on the sphere"
                 : fmt::format(" with periods {}, {}", geometry.period_x, geometry.period_y);
  });
  check_same(all, whole);
  check_groups(groups, fields);
}

}  // namespace covey
