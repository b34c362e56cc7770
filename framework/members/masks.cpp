#include "framework/members/masks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/members/axes.hpp"
#include "framework/members/staggering.hpp"

namespace covey {
namespace {

/// Those of ROMS, NEMO, MOM6, MPAS-Ocean, FESOM2, ICON-O and POP. An atmosphere's land mask is no
/// such mask.
const std::vector<std::string> usual_masks{
    "mask_rho",  "mask_u",       "mask_v",       "mask_psi",      "tmask",   "umask", "vmask",
    "tmaskutil", "umaskutil",    "vmaskutil",    "wet",           "wet_u",   "wet_v", "wet_c",
    "wet_e",     "bottom_level", "maxLevelCell", "nlevels_nod2D", "nlevels", "KMT"};
/// These give the number of a column's wet layers, and of the interfaces around those.
constexpr std::string_view layer_counts = "bottom_level mbathy maxLevelCell KMT";
constexpr std::string_view interface_counts = "nlevels_nod2D nlevels";

std::string without_not(const std::string& entry) {
  return entry.starts_with("not ") ? std::string(trim(entry.substr(4))) : entry;
}

bool has_axis(const ModelVariable& model, const NetcdfVariable& other, int axis) {
  return model.axes[axis] >= 0 &&
         position_of(other, model.variable.dimensions[model.axes[axis]].name) >= 0;
}

/// Nothing if the entry is not in the files, or not on the variable's grid.
std::optional<GridMask> fitting(const ModelVariable& model, const NetcdfFile& file,
                                const std::string& entry) {
  std::optional<GridVariable> found = model.find(file, without_not(entry));
  if (!found || !found->numeric() || model.axes[0] < 0) return std::nullopt;
  for (const int axis : {0, 1}) {
    if (model.size(axis) > 1 && !has_axis(model, *found, axis)) return std::nullopt;
  }
  GridMask mask{*found, entry.starts_with("not ")};
  for (NetcdfDimension& dimension : mask.variable.dimensions) {
    if (dimension.size == 1 || position_of(model.variable, dimension.name) >= 0) continue;
    // A field of one level takes the first of a mask with levels.
    const bool levels = role_by_name(dimension.name.substr(0, dimension.name.find(' '))).axis == 2;
    if (!levels || model.size(2) > 1) return std::nullopt;
    dimension.size = 1;
    mask.first_level = true;
  }
  const bool interfaces = has_word(interface_counts, found->name);
  if (model.axes[2] >= 0 && (interfaces || has_word(layer_counts, found->name))) {
    const std::string& z = model.variable.dimensions[model.axes[2]].name;
    const bool on_interfaces = (interfaces && z == "nz") || z.ends_with("P1") || z == "depthw";
    if (model.coordinates[2] || role_by_name(z).axis == 2) {
      mask.more_levels = int{on_interfaces} - int{interfaces};
    }
  }
  return mask;
}

}  // namespace

std::optional<GridMask> find_mask(const ModelVariable& model, const NetcdfFile& file,
                                  const GridSettings& grid) {
  const std::string& name = model.variable.name;
  if (const auto own = grid.mask_of.find(name); own != grid.mask_of.end()) {
    if (own->second.empty()) return std::nullopt;
    const std::string key = fmt::format("fields.{}.mask", name);
    require_names(model.grid_files, file, grid.origin, key, {without_not(own->second)});
    if (auto mask = fitting(model, file, own->second)) return mask;
    grid.origin.reject(
        key, fmt::format("expected a variable on the grid of {}: {}", name, model.description()));
  }
  const GridPoint point = point_of_variable(model.variable);
  std::optional<GridMask> best;
  std::array<bool, 3> best_merit{};
  for (const std::string& entry : grid.masks ? *grid.masks : usual_masks) {
    const std::optional<GridMask> mask = fitting(model, file, entry);
    if (!mask || mask->variable.name == name) continue;
    const GridPoint its = point_of_grid_variable(mask->variable.name);
    // On a mesh the dimension tells the points: ICON's wet_c is for cells, and MOM6's for corners.
    const bool elsewhere = its != point && its != GridPoint::centre && !model.unstructured();
    if (!grid.masks && elsewhere) continue;
    const std::array merit{its == point, has_axis(model, mask->variable, 2), !mask->first_level};
    if (best && merit <= best_merit) continue;
    best = mask;
    best_merit = merit;
  }
  return best;
}

void require_masks_in_use(std::span<const ModelVariable> models, const NetcdfFile& file,
                          const GridSettings& grid) {
  if (!grid.masks) return;
  for (const std::string& entry : *grid.masks) {
    require_names(models[0].grid_files, file, grid.origin, "grid.mask", {without_not(entry)});
    const auto fits = [&](const ModelVariable& model) {
      return fitting(model, file, entry).has_value();
    };
    if (std::ranges::any_of(models, fits)) continue;
    grid.origin.reject("grid.mask", fmt::format("{} is on the grid of none of ensemble.variables",
                                                without_not(entry)));
  }
}

std::optional<std::string> doubt_about_mask(const ModelVariable& model, const NetcdfFile& file,
                                            const GridSettings& grid) {
  if (model.mask || grid.masks || grid.mask_of.contains(model.variable.name)) return std::nullopt;
  for (const GridVariable& other : model.grid_files.variables(file)) {
    const bool masklike =
        has_word("mask land_mask sea_mask ocean_mask land_sea_mask lsmask mask_t mask2dt maskc",
                 lower_case(other.name)) ||
        other.file(file).text_attribute(other, "standard_name") == "sea_binary_mask";
    if (!masklike || !fitting(model, file, other.name)) continue;
    return fmt::format(
        R"({0} is not applied: set grid.mask to "{0}" if it is 0 outside the state, )"
        R"(to "not {0}" if it is 0 inside, or to [])",
        other.name);
  }
  return std::nullopt;
}

void apply_mask(const ModelVariable& model, const NetcdfFile& file, std::span<const Part> bands,
                Field& field) {
  if (!model.mask) return;
  const GridMask& mask = *model.mask;
  const bool stored_by_level = has_axis(model, mask.variable, 2);
  const Index levels = stored_by_level || mask.more_levels ? model.size(2) : 1;
  const std::vector<unsigned char> located = std::exchange(field.mask, {});
  std::vector<double> values;
  for (Index level = 0; level < levels; ++level) {
    if (level == 0 || stored_by_level) {
      values.clear();
      for (Part band : bands) {
        band.z = {level, level + 1};
        std::ranges::copy(model.values_of(file, mask.variable, band), std::back_inserter(values));
      }
    }
    for (std::size_t point = 0; point < values.size(); ++point) {
      const double value = values[point];
      bool wet = !std::isnan(value) && (value != 0) != mask.inverted;
      if (mask.more_levels) wet = wet && double(level) < value + *mask.more_levels;
      field.mask.push_back(wet && (located.empty() || located[point] != 0));
    }
  }
}

}  // namespace covey
