#include "framework/members/state_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "framework/base/file_patterns.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"

namespace covey {
namespace {

using Sizes = std::array<Index, 3>;

Sizes sizes_of(const ModelVariable& stored) {
  return {stored.size(0), stored.size(1), stored.size(2)};
}

std::vector<int> long_axes(const Sizes& sizes) {
  std::vector<int> axes;
  for (int axis = 0; axis < 3; ++axis) {
    if (sizes[axis] > 1) axes.push_back(axis);
  }
  return axes;
}

/// Equal but for the rounding to floats, or to a few decimals.
bool alike(double a, double b, double scale, double period = 0) {
  return std::abs(period > 0 ? std::remainder(a - b, period) : a - b) <= 1e-5 * scale;
}

/// The x or the y of each point of a field, x fastest.
std::vector<double> places_of(const Field& field, int axis) {
  if (!field.point_x.empty()) return axis == 0 ? field.point_x : field.point_y;
  std::vector<double> places;
  for (Index j = 0; j < field.y.size; ++j) {
    for (Index i = 0; i < field.x.size; ++i)
      places.push_back(axis == 0 ? field.x.coordinates.at(i) : field.y.coordinates.at(j));
  }
  return places;
}

/// Collective. How the coordinates of a file compare with the model's, where both have some.
struct Comparison {
  Comparison(const Communicator& ranks, std::span<const double> stored, std::span<const double> own,
             double period) {
    double scale = 0;
    for (const double place : own) scale = std::fmax(scale, std::abs(place));
    scale = ranks.reduced(scale, Reduction::maximum);
    std::array<double, 5> sums{};
    auto& [count, unequal, of_stored, of_own, of_products] = sums;
    for (std::size_t n = 0; n < stored.size(); ++n) {
      if (!std::isfinite(stored[n] + own[n])) continue;
      count += 1;
      unequal += alike(stored[n], own[n], scale, period) ? 0 : 1;
      of_stored += stored[n];
      of_own += own[n];
      of_products += stored[n] * own[n];
    }
    ranks.reduce(sums, Reduction::sum);
    differ = unequal > 0;
    opposed = differ && of_products * count < of_stored * of_own;
  }

  bool differ;
  bool opposed;
};

}  // namespace

StateReader::StateReader(const State& state, const StartSettings& settings,
                         const std::vector<const FieldRows*>& fields, Logger log)
    : ranks_(state.groups.filter()),
      layout_(state.layout),
      settings_(settings),
      log_(std::move(log)) {
  ranks_.together([&] {
    find_files();
    for (const std::string& path : paths_) {
      const NetcdfFile file(path);
      const Index count = variable(file, *fields.at(0)).members();
      for (const FieldRows* field : fields) {
        const Index own = variable(file, *field).members();
        if (own == count) continue;
        file.fail(fmt::format("{} has {} states and {} has {}; expected as many of each",
                              fields[0]->name, count, field->name, own));
      }
      constexpr Index most_states = 100000;
      if (states_ + count > most_states) file.fail("expected at most 100000 states in all");
      states_ += int(count);
    }
  });
}

void StateReader::find_files() {
  std::set<std::filesystem::path> distinct;
  for (const std::string& pattern : settings_.files) {
    const std::vector<std::string> found = matching_files(pattern);
    if (found.empty()) settings_.origin.reject("ensemble.files", "no file matches " + pattern);
    for (const std::string& path : found) {
      if (!distinct.insert(std::filesystem::weakly_canonical(path)).second)
        settings_.origin.reject("ensemble.files", path + " is named twice");
      paths_.push_back(path);
    }
  }
}

std::string StateReader::described() const {
  return paths_.size() > 1 ? fmt::format("{} ... {}", paths_.front(), paths_.back()) : paths_.at(0);
}

ModelVariable StateReader::variable(const NetcdfFile& file, const FieldRows& field) const {
  std::optional<NetcdfVariable> found = file.find(field.name);
  // The slices of a model's 4-D array q are its fields q_1, q_2 and so on.
  const std::size_t bar = field.name.rfind('_');
  const double slice =
      found || bar == std::string::npos ? 0 : parse_number(field.name.substr(bar + 1)).value_or(0);
  if (slice >= 1) found = file.find(field.name.substr(0, bar));
  if (!found) {
    file.fail(
        fmt::format("has no variable {}; expected one for each field, or ensemble.variables "
                    "to name those that it has",
                    field.name));
  }
  GridSettings grid = settings_.grid;
  if (settings_.sampling == Sampling::second_order && !grid.member_dimension && !grid.record) {
    // Snapshots lie along the first dimension, if the field has no use for it.
    const Grid& points = layout_.grid_of(field);
    const auto is_long = [](const NetcdfDimension& dimension) { return dimension.size > 1; };
    if (std::ranges::count_if(found->dimensions, is_long) >
        std::ssize(long_axes({points.nx, points.ny, field.levels})) + (slice >= 1 ? 1 : 0))
      grid.member_dimension = std::ranges::find_if(found->dimensions, is_long)->name;
  }
  const ModelVariable stored(file, found->name, grid, GridFiles(grid));
  std::vector<ModelVariable> slices = stored.slices();
  if (slice >= 1 ? slice > double(slices.size()) : slices.size() > 1) {
    file.fail(fmt::format("{} holds {} fields of {}; expected {}", found->name, slices.size(),
                          stored.description(),
                          slice >= 1 ? fmt::format("one for {}", field.name)
                                     : "one, or ensemble.member_dimension if they are states"));
  }
  return std::move(slices[slice >= 1 ? std::size_t(slice) - 1 : 0]);
}

void StateReader::warn(const FieldRows& field, const std::string& message) const {
  if (log_ && warned_.insert(field.name).second) log_(Severity::warning, message);
}

bool StateReader::compare_places(const NetcdfFile& file, const ModelVariable& stored,
                                 const FieldRows& field, const GridSlabs& slabs) const {
  const Grid& grid = layout_.grid_of(field);
  if (!grid.located || field.parameter) return false;
  const bool spherical = layout_.geometry().spherical && stored.geographic;
  bool same = true;
  for (int axis = 0; axis < 2; ++axis) {
    if (axis == 1 && stored.size(1) == 1 && !stored.pointwise) break;
    if (!stored.coordinates[axis]) {
      same = false;
      continue;
    }
    std::vector<double> own(grid.points());
    for (Index point = 0; point < grid.points(); ++point) {
      own[point] = axis == 0 ? grid.x_of(point) : grid.y_of(point);
      if (!layout_.active(field.column(point).row(0))) own[point] = NAN;
    }
    std::vector<double> places;
    ranks_.together([&] {
      const Part part{slabs.x(), slabs.y(), {0, 1}};
      if (part.size() > 0) places = places_of(stored.field(file, std::array{part}), axis);
    });
    const Comparison found(ranks_, places, slabs.to_slab(own, 1), spherical && axis == 0 ? 360 : 0);
    if (!found.differ) continue;
    same = false;
    const std::string what = fmt::format("{}: the {} coordinates of {} are not the model's",
                                         file.path(), "xy"[axis], field.name);
    if (spherical || found.opposed)
      throw InputError(what + "; expected the model's points, in the model's order");
    warn(field, what + "; its values are taken by their indices");
  }
  return same;
}

void StateReader::compare_levels(const NetcdfFile& file, const ModelVariable& stored,
                                 const FieldRows& field) const {
  const std::vector<double>& own = field.vertical.levels;
  if (!stored.coordinates[2] || own.size() < 2) return;
  const Part corner{{0, 1}, {0, 1}, {0, field.levels}};
  const std::vector<double> levels = stored.field(file, std::array{corner}).z.coordinates;
  if (levels.size() != own.size()) return;
  // Whatever the unit and the sign.
  const auto proportional = [&](const auto& first) {
    const double ours = std::abs(own.front()) + std::abs(own.back());
    const double theirs = std::abs(levels.front()) + std::abs(levels.back());
    return std::equal(own.begin(), own.end(), first, [&](double a, double b) {
      return alike(std::abs(a) / ours, std::abs(b) / theirs, 1);
    });
  };
  if (proportional(levels.begin())) return;
  if (proportional(levels.rbegin()))
    file.fail(field.name + " has the model's levels in reverse; expected the model's order");
  warn(field, fmt::format("{}: the levels of {} are not the model's; they are taken in their order",
                          file.path(), field.name));
}

Part StateReader::locate(const NetcdfFile& file, const ModelVariable& stored,
                         const FieldRows& field, const GridSlabs& slabs) const {
  const Grid& grid = layout_.grid_of(field);
  const Sizes own{grid.nx, grid.ny, field.levels};
  const Sizes sizes = sizes_of(stored);
  const std::array<Range, 3> slab{slabs.x(), slabs.y(), Range{0, field.levels}};
  // A model that leaves out ranks on land may not reach the grid's far edges.
  if (sizes[0] >= own[0] && sizes[1] >= own[1] && sizes[2] == own[2] &&
      (compare_places(file, stored, field, slabs) || sizes == own)) {
    ranks_.together([&] { compare_levels(file, stored, field); });
    return {slab[0], slab[1], slab[2]};
  }
  // Dimensions without names of their own may have been taken for other axes: (z, x) for (y, x).
  const std::vector<int> ours = long_axes(own);
  const std::vector<int> theirs = long_axes(sizes);
  if (!std::ranges::equal(ours, theirs, [&](int a, int b) { return own[a] == sizes[b]; })) {
    file.fail(fmt::format("{} has {}; expected the model's {} × {} × {} values in x, y and z",
                          field.name, stored.description(), own[0], own[1], own[2]));
  }
  if (slab[0].size() * slab[1].size() == 0) return {};
  std::array<Range, 3> part{Range{0, 1}, Range{0, 1}, Range{0, 1}};
  for (std::size_t n = 0; n < ours.size(); ++n) part[theirs[n]] = slab[ours[n]];
  return {part[0], part[1], part[2]};
}

void StateReader::decode(const NetcdfFile& file, const ModelVariable& stored,
                         const FieldRows& field, std::span<double> values) const {
  std::optional<UnitConversion> convert;
  try {
    if (!stored.units.empty() && !field.units.empty() && !same_units(stored.units, field.units))
      convert.emplace(stored.units, field.units);
  } catch (const InputError& error) {
    file.fail(fmt::format("{}: {}", field.name, error.what()));
  }
  const Grid& grid = layout_.grid_of(field);
  for (Index level = 0; level < field.levels; ++level) {
    for (Index point = 0; point < grid.points(); ++point) {
      const Index row = field.level(level).row(point);
      double& value = values[row - field.rows().begin];
      if (!layout_.active(row)) {
        value = 0;
        continue;
      }
      if (stored.packing.missing(value) || std::isinf(value)) {
        file.fail(
            fmt::format("{} has no value at x = {}, y = {}, z = {}, counting from 0; expected "
                        "one wherever the field is not masked",
                        field.name, grid.global_point(point) % grid.nx,
                        grid.global_point(point) / grid.nx, level));
      }
      value = stored.packing.decode(value);
      if (convert) value = (*convert)(value);
    }
  }
}

void StateReader::read(const FieldRows& field, const Take& take) const {
  const GridSlabs slabs(ranks_, layout_.grid_of(field));
  int number = 0;
  for (const std::string& path : paths_) {
    std::optional<NetcdfFile> file;
    std::optional<ModelVariable> stored;
    ranks_.together([&] { stored.emplace(variable(file.emplace(path), field)); });
    const Part part = locate(*file, *stored, field, slabs);
    std::vector<double> slab(part.size());
    for (Index within = 0; within < stored->members(); ++within) {
      ranks_.together([&] {
        if (!slab.empty()) stored->read(*file, part, within, std::span(slab));
      });
      std::vector<double> values = slabs.from_slab(slab, field.levels);
      ranks_.together([&] { decode(*file, *stored, field, values); });
      take(number++, values);
    }
  }
}

}  // namespace covey
