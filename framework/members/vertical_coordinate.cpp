#include "framework/members/vertical_coordinate.hpp"

#include <algorithm>

#include "framework/base/expression.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/members/axes.hpp"

namespace covey {
namespace {

void check_names(const ModelVariable& model, const NetcdfFile& file, const GridSettings& grid) {
  std::vector<std::string> names;
  for (const std::string& entry : grid.coordinates[2]) {
    if (!looks_like_expression(entry) || model.find(file, entry)) {
      names.push_back(entry);
      continue;
    }
    try {
      const Expression expression(entry);
      names.insert(names.end(), expression.names().begin(), expression.names().end());
    } catch (const InputError& error) {
      grid.origin.reject("grid.z", error.what());
    }
  }
  require_names(model.grid_files, file, grid.origin, "grid.z", names);
  require_names(model.grid_files, file, grid.origin, "grid.thickness", grid.vertical.thickness);
}

/// MOM6 marks its layers' depths as positive = "up".
bool is_mislabelled_depth(const ModelVariable& model, const NetcdfFile& file,
                          const GridVariable& z) {
  const std::string title = lower_case(z.file(file).text_attribute(z, "long_name"));
  if (model.vertical.direction() <= 0 || model.vertical.measure() != Vertical::Measure::length ||
      (title.find("depth") == std::string::npos && !has_word("Layer Interface", z.name)))
    return false;
  const std::vector<double> levels = model.read_axis(file, 2);
  return std::ranges::min(levels) >= 0 && std::ranges::max(levels) > 0;
}

}  // namespace

void find_vertical(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid) {
  check_names(model, file, grid);
  const std::optional<GridVariable>& z = model.coordinates[2];
  if (!z) {
    model.vertical = level_numbers();
    return;
  }
  model.vertical = vertical_of(z->file(file), *z);
  if (model.vertical.units == "index") model.vertical.units = std::string("1");
  if (is_mislabelled_depth(model, file, *z)) model.vertical.positive = std::string("down");
  const std::vector<std::string>& entries = grid.coordinates[2];
  const auto entry = std::ranges::find(entries, z->name);
  const bool parametric = !z->file(file).text_attribute(*z, "formula_terms").empty();
  if ((entries.empty() || entry != entries.end()) && (!parametric || grid.vertical.nominal_levels))
    restate(grid, entry - entries.begin(), model.vertical);
}

std::vector<double> read_levels(const ModelVariable& model, const NetcdfFile& file) {
  return model.axes[2] < 0 ? std::vector<double>{} : model.read_axis(file, 2);
}

bool varies_by_column(const NetcdfVariable& variable) {
  return std::ranges::count_if(variable.dimensions,
                               [](const NetcdfDimension& one) { return one.size > 1; }) > 1;
}

void restate(const GridSettings& grid, std::size_t entry, Vertical& meaning) {
  const auto apply = [&](const std::vector<std::string>& given, std::string& own) {
    if (given.empty()) return;
    const std::string& text = given[given.size() == 1 ? 0 : entry];
    if (!text.empty()) own = text;
  };
  apply(grid.vertical.units, meaning.units);
  apply(grid.vertical.positive, meaning.positive);
}

}  // namespace covey
