#include "framework/members/grid_copies.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace covey {
namespace {

using Texts = std::vector<std::string>;

/// The dimensions of a variable that are among these of the model's.
Texts shared_dimensions(const ModelVariable& model, const NetcdfVariable& variable,
                        const std::vector<int>& among) {
  Texts names;
  for (const NetcdfDimension& dimension : variable.dimensions) {
    const int own = position_of(model.variable, dimension.name);
    if (own >= 0 && std::ranges::count(among, own) > 0) names.push_back(dimension.name);
  }
  return names;
}

void copy_attributes(const NetcdfFile& member, const GridVariable& from, NetcdfFile& file,
                     const NetcdfVariable& to) {
  for (const char* name : {"units", "standard_name", "long_name", "axis", "positive"}) {
    const std::string text = from.file(member).text_attribute(from, name);
    if (!text.empty()) file.set_attribute(to, name, text);
  }
}

void mark_as_degrees(NetcdfFile& file, const NetcdfVariable& variable, int axis) {
  file.set_attribute(variable, "units", axis == 0 ? "degrees_east" : "degrees_north");
}

void copy_axis(const ModelVariable& model, const NetcdfFile& member, int axis, NetcdfFile& file) {
  const GridVariable& from = *model.coordinates[axis];
  const NetcdfVariable to = file.define_variable(
      from.name, Storage::f64, shared_dimensions(model, from, {model.axes[axis]}));
  copy_attributes(member, from, file, to);
  if (model.radians && axis < 2) mark_as_degrees(file, to, axis);
  file.write(to, model.read_axis(member, axis));
}

/// Returns the names of x and y.
Texts copy_positions(const ModelVariable& model, const NetcdfFile& member, NetcdfFile& file) {
  const std::vector<int> horizontal{model.face_axis, model.axes[1], model.axes[0]};
  const Texts dimensions = shared_dimensions(model, model.variable, horizontal);
  Texts names;
  for (const int axis : {0, 1}) {
    const char* word = model.geographic ? (axis == 0 ? "lon" : "lat") : (axis == 0 ? "x" : "y");
    names.push_back(model.computed ? word : model.coordinates[axis]->name);
    for (const std::string& dimension : model.computed ? dimensions : Texts{}) {
      names.back() += fmt::format("_{}", dimension);
    }
  }
  if (file.find(names[0])) return names;
  std::array<NetcdfVariable, 2> to;
  for (const int axis : {0, 1}) {
    to[axis] = file.define_variable(names[axis], Storage::f64, dimensions);
    if (!model.computed) copy_attributes(member, *model.coordinates[axis], file, to[axis]);
    if (model.geographic) mark_as_degrees(file, to[axis], axis);
    if (model.computed && !model.geographic)
      file.set_attribute(to[axis], "axis", axis == 0 ? "X" : "Y");
  }
  constexpr Index most = Index{1} << 18;
  const Index rows = std::max<Index>(most / model.size(0), 1);
  for (Index j = 0; j < model.size(1); j += rows) {
    for (Index i = 0; i < model.size(0); i += most) {
      const Part part{
          {i, std::min(i + most, model.size(0))}, {j, std::min(j + rows, model.size(1))}, {0, 1}};
      const Positions positions = model.positions(member, part);
      for (const int axis : {0, 1}) model.write<double>(file, to[axis], part, 0, positions[axis]);
    }
  }
  return names;
}

}  // namespace

GridCopy copy_grid(const ModelVariable& model, const NetcdfFile& member, NetcdfFile& file) {
  std::vector<int> kept = model.further;
  kept.insert(kept.end(), {model.face_axis, model.axes[0], model.axes[1], model.axes[2]});
  GridCopy copy{shared_dimensions(model, model.variable, kept)};
  for (const std::string& name : copy.dimensions) {
    const Index size = model.variable.dimensions[position_of(model.variable, name)].size;
    if (!file.has_dimension(name, size)) file.define_dimension(name, size);
  }
  Texts names = model.pointwise ? copy_positions(model, member, file) : Texts{};
  for (int axis = model.pointwise && !model.on_map ? 2 : 0; axis < 3; ++axis) {
    if (!model.coordinates[axis]) continue;
    if (!file.find(model.coordinates[axis]->name)) copy_axis(model, member, axis, file);
    if (axis == 2 || !model.on_map) names.push_back(model.coordinates[axis]->name);
  }
  for (const std::string& name : names) {
    copy.coordinates += fmt::format("{}{}", copy.coordinates.empty() ? "" : " ", name);
  }
  return copy;
}

}  // namespace covey
