#include "framework/members/model_variable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "framework/base/text.hpp"
#include "framework/members/axes.hpp"
#include "framework/members/vertical_coordinate.hpp"

namespace covey {
namespace {

/// Where a part lies in the model's variable, or in a variable with some of its dimensions. Reading
/// repeats the values along the others.
class Window {
 public:
  Window(const ModelVariable& model, const NetcdfVariable& variable, const Part& part, Index member)
      : slab(Slab::whole(variable)), counts_{part.x.size(), part.y.size(), part.z.size()} {
    const std::array<Range, 3> ranges{part.x, part.y, part.z};
    Index stride = 1;
    for (Index d = std::ssize(variable.dimensions) - 1; d >= 0; --d) {
      const int own = position_of(model.variable, variable.dimensions[d].name);
      const auto axis = std::ranges::find(model.axes, own) - model.axes.begin();
      if (own >= 0 && axis < 3) {
        slab.start[d] = ranges[axis].begin;
        slab.count[d] = counts_[axis];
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
    std::vector<double> buffer(slab.size());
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

  std::array<Index, 3> counts_;
  std::array<Index, 3> strides_{};
};

/// Angles in degrees, and NaN for what is missing.
std::vector<double> read_coordinate(const ModelVariable& model, const NetcdfFile& file, int axis,
                                    const Part& part) {
  const GridVariable& variable = *model.coordinates[axis];
  std::vector<double> values = model.values_of(file, variable, part);
  if (model.geographic &&
      has_word("rad radian radians", variable.file(file).text_attribute(variable, "units"))) {
    for (double& value : values) value *= 180 / std::numbers::pi;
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

ModelVariable::ModelVariable(const NetcdfFile& file, const std::string& stored_name,
                             const GridSettings& grid, GridFiles others)
    : name(stored_name),
      variable(file.variable(stored_name)),
      grid_files(std::move(others)),
      packing(file, variable),
      units(file.text_attribute(variable, "units")),
      start(variable.dimensions.size(), 0) {
  find_axes(*this, file, grid);
  find_vertical(*this, file, grid);
}

std::optional<GridVariable> ModelVariable::find(const NetcdfFile& file,
                                                const std::string& other) const {
  const std::optional<GridVariable> found = grid_files.find(file, other);
  if (!found) return std::nullopt;
  return aligned(*found, file, variable);
}

std::vector<double> ModelVariable::values_of(const NetcdfFile& file, const GridVariable& other,
                                             const Part& part, Index member) const {
  const NetcdfFile& source = other.file(file);
  for (const NetcdfDimension& dimension : other.dimensions) {
    if (dimension.size == 1 || position_of(variable, dimension.name) >= 0) continue;
    source.fail(fmt::format("{} has the dimension {} ({}); expected only those of {}", other.name,
                            dimension.name, dimension.size, variable.name));
  }
  std::vector<double> values(part.size());
  Window(*this, other, part, member).read(source, other, values);
  const Packing stored(source, other);
  for (double& value : values) value = stored.missing(value) ? NAN : stored.decode(value);
  return values;
}

std::vector<double> ModelVariable::read_axis(const NetcdfFile& file, int axis) const {
  std::vector<double> values(size(axis));
  if (!coordinates[axis]) {
    std::iota(values.begin(), values.end(), 0.0);
    return values;
  }
  const auto along = [&](int other) { return Range{0, other == axis ? size(axis) : 1}; };
  values = read_coordinate(*this, file, axis, {along(0), along(1), along(2)});
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    coordinates[axis]->file(file).fail(coordinates[axis]->name +
                                       ": expected coordinates without missing values");
  }
  return values;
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
  Field field{.name = name,
              .x = joined(size(1) > 1 ? bands.first(1) : bands, &Part::x),
              .y = joined(size(1) > 1 ? bands : bands.first(1), &Part::y),
              .z = {.size = size(2)},
              .parameter = std::ranges::max(axes) < 0};
  if (field.parameter) return field;
  field.z.coordinates = read_levels(*this, file);
  if (!pointwise) {
    const auto locate = [&](int axis, Axis& owned) {
      const std::vector<double> all = read_axis(file, axis);
      for (Index i = 0; i < owned.size; ++i)
        owned.coordinates.push_back(all[owned.global_index(i)]);
    };
    locate(0, field.x);
    if (axes[1] >= 0) locate(1, field.y);
    return field;
  }
  for (Part band : bands) {
    band.z = {0, 1};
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
