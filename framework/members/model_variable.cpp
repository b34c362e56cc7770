#include "framework/members/model_variable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"

namespace covey {
namespace {

constexpr std::array<const char*, 3> axis_keys{"grid.x", "grid.y", "grid.z"};

int configured_axis(const GridSettings& grid, const std::string& name) {
  for (int axis = 0; axis < 3; ++axis) {
    if (std::ranges::count(grid.coordinates[axis], name) > 0) return axis;
  }
  return -1;
}

int position(const NetcdfVariable& variable, const std::string& dimension) {
  const auto found = std::ranges::find(variable.dimensions, dimension, &NetcdfDimension::name);
  return found == variable.dimensions.end() ? -1 : int(found - variable.dimensions.begin());
}

bool is_time(const NetcdfFile& file, const NetcdfDimension& dimension) {
  const std::optional<NetcdfVariable> coordinate = file.find(dimension.name);
  const int axis = (coordinate ? role_of(file, *coordinate) : role_by_name(dimension.name)).axis;
  return axis == time_axis || (axis < 0 && dimension.unlimited);
}

/// Finds the axes and coordinates of one variable.
class Locator {
 public:
  Locator(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid)
      : model_(model), file_(file), grid_(grid), all_(file.variables()) {}

  void locate() {
    check_configured_names();
    take_members_and_records();
    const std::vector<int> of_x = choose_coordinate(0);
    const std::vector<int> of_y = choose_coordinate(1);
    model_.pointwise = of_x.size() > 1 || of_y.size() > 1 || (!of_x.empty() && of_x == of_y);
    if (model_.pointwise) {
      if (of_x != of_y) fail("expected x and y coordinates with the same dimensions");
      assign(0, of_x.back());
      if (of_x.size() == 2) assign(1, of_x.front());
    } else {
      if (!of_x.empty()) assign(0, of_x[0]);
      if (!of_y.empty()) assign(1, of_y[0]);
    }
    if (const std::vector<int> of_z = choose_coordinate(2); !of_z.empty()) assign(2, of_z[0]);
    assign_the_rest();
    const auto& [x, y, z] = model_.coordinates;
    model_.geographic = x && y && role_of(file_, *x).geographic && role_of(file_, *y).geographic;
  }

 private:
  const std::vector<NetcdfDimension>& dimensions() const { return model_.variable.dimensions; }
  [[noreturn]] void fail(const std::string& reason) const {
    file_.fail(model_.variable.name + ": " + reason);
  }
  void assign(int axis, int dimension) {
    model_.axes[axis] = dimension;
    std::erase(free_, dimension);
  }

  void check_configured_names() const {
    std::vector<std::string> names;
    for (const NetcdfVariable& other : all_) {
      names.push_back(other.name);
      for (const NetcdfDimension& dimension : other.dimensions) names.push_back(dimension.name);
    }
    for (int axis = 0; axis < 3; ++axis) {
      const char* key = axis_keys[axis];
      for (const std::string& name : grid_.coordinates[axis]) {
        if (std::ranges::count(names, name) > 0) continue;
        grid_.origin.reject(key, fmt::format("{} has no variable or dimension {}{}", file_.path(),
                                             name, suggestion(name, names)));
      }
    }
  }

  void take_members_and_records() {
    if (const char* key = "ensemble.member_dimension"; grid_.member_dimension) {
      model_.member_axis = position(model_.variable, *grid_.member_dimension);
      if (model_.member_axis < 0) {
        std::vector<std::string> names;
        for (const NetcdfDimension& dimension : dimensions()) names.push_back(dimension.name);
        grid_.origin.reject(
            key, fmt::format("not a dimension of {} in {}: {}", model_.variable.name, file_.path(),
                             expected_one_of(*grid_.member_dimension, names)));
      }
    }
    for (int d = 0; d < std::ssize(dimensions()); ++d) {
      const NetcdfDimension& dimension = dimensions()[d];
      if (dimension.size == 0) fail("the dimension " + dimension.name + " is empty");
      if (position(model_.variable, dimension.name) != d) {
        fail("has the dimension " + dimension.name + " twice");
      }
      if (d == model_.member_axis) continue;
      if (configured_axis(grid_, dimension.name) >= 0 || !is_time(file_, dimension)) {
        free_.push_back(d);
      } else if (const char* key = "ensemble.record"; grid_.record) {
        model_.start[d] = *grid_.record - 1;
        if (model_.start[d] >= dimension.size) {
          grid_.origin.reject(key, fmt::format("{} has {} records", file_.path(), dimension.size));
        }
      } else if (dimension.size > 1) {
        fail(
            fmt::format("{} has {} records; expected one, or ensemble.record to choose one, or "
                        "ensemble.member_dimension if they are the members",
                        dimension.name, dimension.size));
      }
    }
  }

  /// The free dimensions along which a coordinate varies; none if it has others of its own.
  std::vector<int> extent(const NetcdfVariable& coordinate) const {
    std::vector<int> spanned;
    for (const NetcdfDimension& dimension : coordinate.dimensions) {
      const int d = position(model_.variable, dimension.name);
      const bool in_space = d >= 0 && std::ranges::count(model_.axes, d) > 0;
      const bool twice = std::ranges::count(spanned, d) > 0;
      if (in_space || twice || (d < 0 && dimension.size != 1)) return {};
      if (std::ranges::count(free_, d) > 0) spanned.push_back(d);
    }
    return spanned;
  }

  /// Returns the extent of the best coordinate for an axis.
  std::vector<int> choose_coordinate(int axis) {
    const std::string listed = file_.text_attribute(model_.variable, "coordinates");
    const bool cartesian = grid_.geometry == GridGeometry::cartesian;
    std::optional<NetcdfVariable>& best = model_.coordinates[axis];
    std::array<bool, 5> best_merit{};
    std::string rival;
    for (const NetcdfVariable& other : all_) {
      const std::vector<int> spanned = extent(other);
      if (other.id == model_.variable.id || !other.numeric() || spanned.empty() ||
          spanned.size() > (axis == 2 ? 1U : 2U)) {
        continue;
      }
      const int configured = configured_axis(grid_, other.name);
      const Role role = role_of(file_, other);
      if ((configured >= 0 ? configured : role.axis) != axis) continue;
      const std::array merit{configured >= 0, role.geographic != cartesian,
                             has_word(listed, other.name), is_axis(other),
                             role_by_attributes(file_, other).axis == axis};
      if (best && merit == best_merit) rival = other.name;
      if (best && merit <= best_merit) continue;
      best = other;
      best_merit = merit;
      rival.clear();
    }
    if (!rival.empty()) {
      fail(fmt::format("both {} and {} could be its coordinate; expected {} to name one",
                       best->name, rival, axis_keys[axis]));
    }
    return best ? extent(*best) : std::vector<int>{};
  }

  /// Dimensions without a coordinate: by name, and then x, y, z from the fastest.
  void assign_the_rest() {
    const auto open = [&](int axis) {
      return axis >= 0 && axis < 3 && model_.axes[axis] < 0 && !(model_.pointwise && axis == 1);
    };
    std::erase_if(free_, [&](int d) { return dimensions()[d].size == 1; });
    for (const int d : std::vector(free_)) {
      const std::string& name = dimensions()[d].name;
      if (has_word("member members ens ensemble realization number", lower_case(name))) {
        fail(fmt::format("expected ensemble.member_dimension = \"{}\"", name));
      }
      const int configured = configured_axis(grid_, name);
      const int axis = configured >= 0 ? configured : role_by_name(name).axis;
      if (open(axis)) assign(axis, d);
    }
    for (int axis = 0; axis < 3 && !free_.empty(); ++axis) {
      if (open(axis)) assign(axis, free_.back());
    }
    if (!free_.empty()) {
      fail(
          fmt::format("the dimension {} is one too many: expected x, y, z, time and "
                      "ensemble.member_dimension at most",
                      dimensions()[free_[0]].name));
    }
  }

  ModelVariable& model_;
  const NetcdfFile& file_;
  const GridSettings& grid_;
  std::vector<NetcdfVariable> all_;
  /// The dimensions that have no meaning yet.
  std::vector<int> free_;
};

/// Where a part lies in the model's variable, or in a variable with some of its dimensions.
class Window {
 public:
  Window(const ModelVariable& model, const NetcdfVariable& variable, const Part& part, Index member)
      : slab(Slab::whole(variable)) {
    const std::array<Range, 3> ranges{part.x, part.y, part.z};
    Index stride = 1;
    for (Index d = std::ssize(variable.dimensions) - 1; d >= 0; --d) {
      const int own = position(model.variable, variable.dimensions[d].name);
      const auto axis = std::ranges::find(model.axes, own) - model.axes.begin();
      if (own >= 0 && axis < 3) {
        slab.start[d] = ranges[axis].begin;
        slab.count[d] = counts_[axis] = ranges[axis].size();
        strides_[axis] = stride;
        stride *= counts_[axis];
      } else {
        if (own >= 0) slab.start[d] = own == model.member_axis ? member : model.start[own];
        slab.count[d] = 1;
      }
    }
  }

  void read(const NetcdfFile& file, const NetcdfVariable& variable, std::span<double> to) const {
    if (in_order() || to.empty()) return file.read(variable, slab, to);
    std::vector<double> buffer(to.size());
    file.read(variable, slab, buffer);
    pair_up([&](Index in_field, Index in_file) { to[in_field] = buffer[in_file]; });
  }
  void write(NetcdfFile& file, const NetcdfVariable& variable, std::span<const double> from) const {
    if (in_order() || from.empty()) return file.write(variable, slab, from);
    std::vector<double> buffer(from.size());
    pair_up([&](Index in_field, Index in_file) { buffer[in_file] = from[in_field]; });
    file.write(variable, slab, buffer);
  }

  Slab slab;

 private:
  bool in_order() const {
    Index stride = 1;
    for (int axis = 0; axis < 3; stride *= counts_[axis++]) {
      if (counts_[axis] > 1 && strides_[axis] != stride) return false;
    }
    return true;
  }
  template <class Visit>
  void pair_up(const Visit& visit) const {
    Index in_field = 0;
    for (Index k = 0; k < counts_[2]; ++k) {
      for (Index j = 0; j < counts_[1]; ++j) {
        for (Index i = 0; i < counts_[0]; ++i) {
          visit(in_field++, i * strides_[0] + j * strides_[1] + k * strides_[2]);
        }
      }
    }
  }

  std::array<Index, 3> counts_{1, 1, 1};
  std::array<Index, 3> strides_{};
};

/// Angles in degrees, and NaN for what is missing.
std::vector<double> read_coordinate(const ModelVariable& model, const NetcdfFile& file, int axis,
                                    const Part& part) {
  const NetcdfVariable& variable = *model.coordinates[axis];
  const Window window(model, variable, part, 0);
  std::vector<double> values(window.slab.size());
  window.read(file, variable, values);
  const Packing packing(file, variable);
  const bool radians =
      model.geographic && has_word("rad radian radians", file.text_attribute(variable, "units"));
  for (double& value : values) {
    value = packing.missing(value) ? NAN : packing.decode(value);
    if (radians) value *= 180 / std::numbers::pi;
  }
  return values;
}

/// All coordinates of an axis.
std::vector<double> read_axis(const ModelVariable& model, const NetcdfFile& file, int axis) {
  std::vector<double> values(model.size(axis));
  if (!model.coordinates[axis]) {
    std::iota(values.begin(), values.end(), 0.0);
    return values;
  }
  values = read_coordinate(model, file, axis, model.whole());
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    file.fail(model.coordinates[axis]->name + ": expected coordinates without missing values");
  }
  return values;
}

Axis joined(std::span<const Part> parts, Range Part::* along) {
  const Range first = parts[0].*along;
  if (parts.size() == 1) return {.size = first.size(), .first = first.begin};
  Axis axis;
  for (const Part& part : parts) {
    for (Index i = (part.*along).begin; i < (part.*along).end; ++i) axis.indices.push_back(i);
  }
  axis.size = std::ssize(axis.indices);
  return axis;
}

}  // namespace

ModelVariable::ModelVariable(const NetcdfFile& file, const std::string& name,
                             const GridSettings& grid)
    : variable(file.variable(name)),
      packing(file, variable),
      units(file.text_attribute(variable, "units")),
      start(variable.dimensions.size(), 0) {
  Locator(*this, file, grid).locate();
  vertical = coordinates[2] ? vertical_of(file, *coordinates[2]) : Vertical{"level", "index"};
}

std::string ModelVariable::description() const {
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    if (axes[axis] < 0 && !coordinates[axis]) continue;
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", "xyz"[axis],
                        coordinates[axis] ? coordinates[axis]->name
                                          : "index of " + variable.dimensions[axes[axis]].name);
    if (axes[axis] >= 0) text += fmt::format(" ({})", size(axis));
  }
  if (pointwise) text += axes[1] < 0 ? ", unstructured" : ", curvilinear";
  return text.empty() ? "one value" : text;
}

Field ModelVariable::field(const NetcdfFile& file, std::span<const Part> bands) const {
  Field field{.name = variable.name,
              .x = joined(size(1) > 1 ? bands.first(1) : bands, &Part::x),
              .y = joined(size(1) > 1 ? bands : bands.first(1), &Part::y),
              .z = {.size = size(2)},
              .parameter = std::ranges::max(axes) < 0};
  if (field.parameter) return field;
  if (axes[2] >= 0) field.z.coordinates = read_axis(*this, file, 2);
  if (!pointwise) {
    const auto locate = [&](int axis, Axis& owned) {
      const std::vector<double> all = read_axis(*this, file, axis);
      for (Index i = 0; i < owned.size; ++i)
        owned.coordinates.push_back(all[owned.global_index(i)]);
    };
    locate(0, field.x);
    if (axes[1] >= 0) locate(1, field.y);
    return field;
  }
  for (const Part& band : bands) {
    std::ranges::copy(read_coordinate(*this, file, 0, band), std::back_inserter(field.point_x));
    std::ranges::copy(read_coordinate(*this, file, 1, band), std::back_inserter(field.point_y));
  }
  for (std::size_t point = 0; point < field.point_x.size(); ++point) {
    if (std::isfinite(field.point_x[point] + field.point_y[point])) continue;
    field.mask.resize(field.point_x.size(), 1);
    field.mask[point] = 0;
    field.point_x[point] = field.point_y[point] = 0;
  }
  return field;
}

void ModelVariable::read(const NetcdfFile& file, const Part& part, Index member,
                         std::span<double> stored) const {
  Window(*this, variable, part, member).read(file, variable, stored);
}

void ModelVariable::write(NetcdfFile& file, const NetcdfVariable& target, const Part& part,
                          Index member, std::span<const double> stored) const {
  Window(*this, target, part, member).write(file, target, stored);
}

}  // namespace covey
