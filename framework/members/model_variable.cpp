#include "framework/members/model_variable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "framework/members/axes.hpp"
#include "framework/members/connectivity.hpp"
#include "framework/members/horizontal_grid.hpp"
#include "framework/members/masks.hpp"
#include "framework/members/vertical_coordinate.hpp"
#include "framework/members/window.hpp"

namespace covey {
namespace {

/// Angles in degrees, and NaN for what is missing.
std::vector<double> read_coordinate(const ModelVariable& model, const NetcdfFile& file, int axis,
                                    const Part& part) {
  const GridVariable& variable = *model.coordinates[axis];
  std::vector<double> values = model.values_of(file, variable, part);
  if (model.radians && axis < 2) {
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
  find_positions(*this, file, grid);
  if (Horizontal unused; grid.connectivity && unstructured())
    cells = find_cells(*this, file, unused);
  mask = find_mask(*this, file, grid);
  find_vertical(*this, file, grid);
}

std::vector<ModelVariable> ModelVariable::slices() const {
  Index count = 1;
  for (const int d : further) count *= length(d);
  std::vector<ModelVariable> all(count, *this);
  for (Index n = 0; n < count && !further.empty(); ++n) {
    Index stride = count;
    for (const int d : further) {
      stride /= length(d);
      all[n].start[d] = n / stride % length(d);
      all[n].name += fmt::format("{}{}", d == further[0] ? '[' : ',', all[n].start[d] + 1);
    }
    all[n].name += ']';
  }
  return all;
}

Positions ModelVariable::positions(const NetcdfFile& file, Part part) const {
  part.z = {0, 1};
  if (computed) return computed(file, part);
  Positions at;
  for (const int axis : {0, 1}) {
    if (coordinates[axis]) at[axis] = read_coordinate(*this, file, axis, part);
    for (Index n = 0; !coordinates[axis] && n < part.size(); ++n) {
      const Index row = n / part.x.size();
      at[axis].push_back(double(axis == 0 ? part.x.begin + n % part.x.size() : part.y.begin + row));
    }
  }
  return at;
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
  Window(*this, other, part, member).read(source, std::span(values));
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
                                          : (computed && axis < 2 ? "" : "index of ") +
                                                variable.dimensions[axes[axis]].name);
    if (axes[axis] >= 0) text += fmt::format(" ({})", length(axes[axis]));
  }
  if (face_axis >= 0) text += fmt::format(", on {} faces", length(face_axis));
  if (pointwise && !on_map) text += unstructured() ? ", unstructured" : ", curvilinear";
  if (radians) text += ", in radians";
  if (computed) text += fmt::format(", {}", computed_from);
  if (!cells.empty()) text += fmt::format(", cells from {}", cells);
  if (mask) text += fmt::format(", mask {}{}", mask->inverted ? "not " : "", mask->variable.name);
  for (const int d : further) {
    text += fmt::format(", for each {} ({})", variable.dimensions[d].name, length(d));
  }
  return text.empty() ? "one value" : text;
}

Field ModelVariable::field(const NetcdfFile& file, std::span<const Part> strips) const {
  Field field{.name = name,
              .x = joined(size(1) > 1 ? strips.first(1) : strips, &Part::x),
              .y = joined(size(1) > 1 ? strips : strips.first(1), &Part::y),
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
  for (const Part& strip : strips) {
    const Positions at = positions(file, strip);
    field.point_x.insert(field.point_x.end(), at[0].begin(), at[0].end());
    field.point_y.insert(field.point_y.end(), at[1].begin(), at[1].end());
  }
  for (std::size_t point = 0; point < field.point_x.size(); ++point) {
    // Models mark points that they never compute by -999, 1e20 and the like.
    const double limit = geographic ? 998 : 1e19;
    if (std::abs(field.point_x[point]) < limit && std::abs(field.point_y[point]) < limit) continue;
    field.mask.resize(field.point_x.size(), 1);
    field.mask[point] = 0;
    field.point_x[point] = field.point_y[point] = 0;
  }
  return field;
}

template <class Number>
void ModelVariable::read(const NetcdfFile& file, const Part& part, Index member,
                         std::span<Number> stored) const {
  Window(*this, variable, part, member).read(file, stored);
}

template <class Number>
void ModelVariable::write(NetcdfFile& file, const NetcdfVariable& target, const Part& part,
                          Index member, std::span<const Number> stored) const {
  Window(*this, target, part, member).write(file, stored);
}

template void ModelVariable::read(const NetcdfFile&, const Part&, Index, std::span<double>) const;
template void ModelVariable::read(const NetcdfFile&, const Part&, Index, std::span<float>) const;
template void ModelVariable::write(NetcdfFile&, const NetcdfVariable&, const Part&, Index,
                                   std::span<const double>) const;
template void ModelVariable::write(NetcdfFile&, const NetcdfVariable&, const Part&, Index,
                                   std::span<const float>) const;

}  // namespace covey
