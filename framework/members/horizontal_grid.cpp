#include "framework/members/horizontal_grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "framework/base/file_patterns.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/geometry/space.hpp"
#include "framework/members/connectivity.hpp"
#include "framework/members/grid_mapping.hpp"
#include "framework/members/masks.hpp"
#include "framework/members/vertical_coordinate.hpp"

namespace covey {
namespace {

constexpr double pi = std::numbers::pi;
/// No tripolar grid of MOM6's leaves its nominal axes further south.
constexpr double start_of_bipolar_cap = 60;

std::string attribute_of(const ModelVariable& model, const NetcdfFile& file, int axis,
                         const char* name) {
  const std::optional<GridVariable>& coordinate = model.coordinates[axis];
  return coordinate ? coordinate->file(file).text_attribute(*coordinate, name) : "";
}

/// The least and the largest of a few runs of a coordinate's values.
std::array<double, 2> sampled_extent(const ModelVariable& model, const NetcdfFile& file, int axis) {
  constexpr Index runs = 8;
  constexpr Index length = 1024;
  std::array<double, 2> extent{HUGE_VAL, -HUGE_VAL};
  for (Index run = 0; run < runs; ++run) {
    const Index i = std::max<Index>(model.size(0) - length, 0) * run / (runs - 1);
    const Index j = (model.size(1) - 1) * run / (runs - 1);
    const Part part{{i, std::min(i + length, model.size(0))}, {j, j + 1}, {0, 1}};
    for (const double value : model.values_of(file, *model.coordinates[axis], part)) {
      if (std::abs(value) < 999) extent = {std::min(extent[0], value), std::max(extent[1], value)};
    }
  }
  return extent;
}

/// For longitudes and latitudes without units. MPAS and ICON always use radians.
bool look_like_radians(ModelVariable& model, const NetcdfFile& file) {
  const auto [west, east] = sampled_extent(model, file, 0);
  const auto [south, north] = sampled_extent(model, file, 1);
  if (std::max(-west, east) > 2.001 * pi || std::max(-south, north) > 0.501 * pi) return false;
  const std::string& name = model.coordinates[0]->name;
  if (has_word("lonCell lonEdge lonVertex clon elon vlon", name)) return true;
  model.doubt = fmt::format(
      "{} and {} have no units, and are small enough to be radians; grid.radians = true or false "
      "settles it",
      name, model.coordinates[1]->name);
  const bool global = east - west > 1.8 * pi && north - south > 0.5 * pi;
  if (global) model.coordinates[0]->file(file).fail(model.doubt);
  return false;
}

bool has_nominal_axes(const ModelVariable& model, const NetcdfFile& file,
                      const GridSettings& grid) {
  const std::optional<GridVariable>& x = model.coordinates[0];
  return model.geographic && !model.pointwise && is_nominal(x->file(file), *x) &&
         std::ranges::count(grid.coordinates[0], x->name) == 0 &&
         !grid.coordinates_of.contains(model.variable.name);
}

void place_on_map(ModelVariable& model, const GridMap& map) {
  model.geographic = model.pointwise = model.on_map = true;
  model.computed_from = fmt::format("on {} ({})", map.name, map.definition);
  model.computed = [map](const NetcdfFile&, const Part& part) {
    Positions positions;
    for (Index j = part.y.begin; j < part.y.end; ++j) {
      for (Index i = part.x.begin; i < part.x.end; ++i) {
        const auto at = map.projection->to_sphere({map.axes[0][i], map.axes[1][j]});
        for (const int axis : {0, 1}) positions[axis].push_back(at[axis]);
      }
    }
    return positions;
  };
}

Horizontal::Measure measure_of(const ModelVariable& model, const NetcdfFile& file,
                               const GridSettings& grid) {
  using Measure = Horizontal::Measure;
  if (model.geographic || grid.geometry == GridGeometry::spherical) return Measure::geographic;
  if (model.computed) return Measure::unstated;
  if (!model.coordinates[0] && !model.coordinates[1]) return Measure::index;
  const int axis = model.coordinates[0] ? 0 : 1;
  const GridVariable& coordinate = *model.coordinates[axis];
  const std::string units = lower_case(attribute_of(model, file, axis, "units"));
  if (role_of(coordinate.file(file), coordinate).geographic) return Measure::geographic;
  if (is_rotated(coordinate.file(file), coordinate)) return Measure::rotated;
  if (units.starts_with("deg")) return Measure::geographic;
  if (!has_word("1 none index", units) && !units.empty()) return Measure::length;
  for (const Index corner : {0, 1}) {
    const Index i = corner * (model.size(0) - 1);
    const Index j = corner * (model.size(1) - 1);
    const Positions at = model.positions(file, {{i, i + 1}, {j, j + 1}, {0, 1}});
    if (std::abs(at[0][0]) > 720 || std::abs(at[1][0]) > 90) return Measure::length;
  }
  if (model.pointwise) return Measure::unstated;
  const std::vector<double> values = model.read_axis(file, axis);
  const bool counts = values[0] <= 1 && values.back() == values[0] + double(values.size() - 1);
  return counts && values[0] >= 0 ? Measure::index : Measure::unstated;
}

/// Between the four points around each pair of fractional indices. Reads each row at most twice.
void locate_indices(const ModelVariable& model, const NetcdfFile& file, std::span<double> x,
                    std::span<double> y) {
  const Index nx = model.size(0);
  const Index ny = model.size(1);
  std::vector<Index> order;
  for (Index o = 0; o < std::ssize(x); ++o) {
    if (ny == 1) y[o] = 0;
    if (x[o] >= 0 && x[o] <= double(nx - 1) && y[o] >= 0 && y[o] <= double(ny - 1)) {
      order.push_back(o);
    } else {
      x[o] = y[o] = NAN;
    }
  }
  constexpr Index run = Index{1} << 16;
  const auto block_of = [&](Index o) { return std::pair(Index(y[o]), Index(x[o]) / run * run); };
  std::ranges::sort(order, {}, block_of);
  const Space space(Geometry{model.geographic});
  Part held{};
  Positions at;
  for (const Index o : order) {
    const auto [j, i] = block_of(o);
    if (at[0].empty() || held.y.begin != j || held.x.begin != i) {
      held = {{i, std::min(i + run + 1, nx)}, {j, std::min(j + 2, ny)}, {0, 1}};
      at = model.positions(file, held);
    }
    const double s = x[o] - std::floor(x[o]);
    const double t = y[o] - double(j);
    Point sum{};
    for (int corner = 0; corner < 4; ++corner) {
      const double weight = (corner % 2 == 1 ? s : 1 - s) * (corner / 2 == 1 ? t : 1 - t);
      if (weight == 0) continue;
      const Index n = Index(x[o]) - i + corner % 2 + corner / 2 * held.x.size();
      // Along axes, interpolation is linear in the coordinates themselves.
      const Point place =
          model.pointwise ? space.embed(at[0][n], at[1][n]) : Point{at[0][n], at[1][n], 0};
      for (int axis = 0; axis < 3; ++axis) sum[axis] += weight * place[axis];
    }
    const bool embedded = model.pointwise && model.geographic;
    x[o] = embedded ? std::atan2(sum[1], sum[0]) * 180 / pi : sum[0];
    y[o] = embedded ? std::atan2(sum[2], std::hypot(sum[0], sum[1])) * 180 / pi : sum[1];
  }
}

/// Whether any variable of a grid file lies on the horizontal grid of one of the models.
bool describes_any(const std::string& path, std::span<const ModelVariable> models,
                   const NetcdfFile& file) {
  const auto other = std::make_shared<const NetcdfFile>(path);
  for (const NetcdfVariable& variable : other->variables()) {
    for (const ModelVariable& model : models) {
      const GridVariable renamed = aligned({variable, other}, file, model.variable);
      const auto spans = [&](int axis) {
        return model.axes[axis] >= 0 &&
               position_of(renamed, model.variable.dimensions[model.axes[axis]].name) >= 0;
      };
      if (spans(0) && (spans(1) || model.size(1) == 1 || renamed.dimensions.size() == 1))
        return true;
    }
  }
  return false;
}

std::vector<double> first_row(const NetcdfFile& file, const NetcdfVariable& variable) {
  Slab slab = Slab::whole(variable);
  for (std::size_t d = 0; d < slab.count.size(); ++d) {
    slab.count[d] = std::min<Index>(slab.count[d], d + 1 == slab.count.size() ? 1024 : 1);
  }
  std::vector<double> values(slab.size());
  file.read(variable, slab, values);
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

/// Of several files that make one member, only the first with a name is heard. That must not hide
/// a second copy of an analysed variable, nor that variable's own coordinates.
void require_no_hidden(const ModelVariable& model, const NetcdfFile& file) {
  const std::vector<std::string> paths = joined_files(file.path());
  int copies = 0;
  for (std::size_t n = 0; paths.size() > 1 && n < paths.size(); ++n) {
    const NetcdfFile part(paths[n]);
    if (!part.find(model.variable.name)) continue;
    if (++copies > 1)
      part.fail(
          fmt::format("has {} too; expected it in one file of a member", model.variable.name));
    for (const std::optional<GridVariable>& coordinate : model.coordinates) {
      const auto own =
          coordinate && !coordinate->grid_file ? part.find(coordinate->name) : std::nullopt;
      if (!own || first_row(part, *own) == first_row(file, file.variable(own->name))) continue;
      part.fail(
          fmt::format("its {} differs from that of the member's first file; expected "
                      "fields.{}.coordinates to name others, from grid.files",
                      own->name, model.variable.name));
    }
  }
}

}  // namespace

void find_positions(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid) {
  if (model.computed) return;
  const auto& [x, y, z] = model.coordinates;
  model.geographic =
      x && y && role_of(x->file(file), *x).geographic && role_of(y->file(file), *y).geographic;
  if (!model.pointwise && grid.geometry != GridGeometry::cartesian) {
    const std::optional<GridMap> map = find_map(model, file);
    // Some files call rotated axes longitude and latitude.
    const bool rotated =
        map && map->rotated && !file.text_attribute(model.variable, "grid_mapping").empty();
    if (map && map->projection && (!model.geographic || rotated)) return place_on_map(model, *map);
  }
  if (!x || !y || (!model.geographic && grid.geometry != GridGeometry::spherical)) return;
  if (grid.radians) {
    model.radians = *grid.radians;
  } else if (attribute_of(model, file, 0, "units").empty()) {
    model.radians = look_like_radians(model, file);
  } else {
    model.radians = in_radians(x->file(file), *x);
  }
  if (has_nominal_axes(model, file, grid)) {
    model.doubt = fmt::format(
        "{} and {} may be only nominal, as on a tripolar grid: add the file with the true "
        "positions "
        "(ocean_static.nc) to grid.files or, if these are true, name them in grid.x and grid.y",
        x->name, y->name);
  }
}

void describe_grid(const ModelVariable& model, const NetcdfFile& file, const GridSettings& grid,
                   std::span<const Part> bands, StateField& field) {
  apply_mask(model, file, bands, field.blocks[0]);
  if (model.axes[0] < 0 && model.axes[1] < 0) return;
  Horizontal horizontal{
      .measure = measure_of(model, file, grid),
      .description = fmt::format("{} in {} has {}", model.name, file.path(), model.description()),
      .units = attribute_of(model, file, 0, "units"),
      .rows_of_face = model.face_axis < 0 ? 0 : model.rows_of_face()};
  if (std::optional<GridMap> map = find_map(model, file)) {
    if (!model.on_map) map->axes = {};
    horizontal.map = std::make_shared<const GridMap>(std::move(*map));
  }
  if (has_nominal_axes(model, file, grid)) {
    const std::vector<double> x = model.read_axis(file, 0);
    if (std::abs(x.back() - x.front()) > 300) horizontal.nominal_beyond = start_of_bipolar_cap;
  }
  if (grid.connectivity && model.unstructured()) find_cells(model, file, horizontal);
  horizontal.locate_indices = [model, path = file.path()](std::span<double> x,
                                                          std::span<double> y) {
    locate_indices(model, NetcdfFile(path), x, y);
  };
  field.horizontal = std::make_shared<const Horizontal>(std::move(horizontal));
}

bool plainly_same_coordinates(const ModelVariable& model, const NetcdfFile& file,
                              const StateField& field) {
  const auto shared = [&](int axis) {
    return model.coordinates[axis] && model.coordinates[axis]->grid_file;
  };
  const bool same_points = model.on_map ? find_map(model, file)->axes == field.horizontal->map->axes
                                        : shared(0) && shared(1);
  return same_points && read_levels(model, file) == field.blocks[0].z.coordinates;
}

std::vector<std::string> review_grids(std::span<const ModelVariable> models, const NetcdfFile& file,
                                      const GridSettings& grid) {
  require_masks_in_use(models, file, grid);
  if (grid.radians.value_or(false) && std::ranges::none_of(models, &ModelVariable::radians)) {
    grid.origin.reject("grid.radians", "no variable has a longitude and a latitude in the files");
  }
  std::vector<std::string> doubts;
  for (const std::string& path : models[0].grid_files.paths()) {
    if (describes_any(path, models, file)) continue;
    doubts.push_back(
        fmt::format("{}: no variable has the horizontal sizes of the members, as with "
                    "other halos or another mesh, so it gives no positions or masks",
                    path));
  }
  for (const ModelVariable& model : models) {
    require_no_hidden(model, file);
    for (const std::string& doubt :
         {model.doubt, doubt_about_mask(model, file, grid).value_or("")}) {
      if (!doubt.empty() && std::ranges::count(doubts, doubt) == 0) doubts.push_back(doubt);
    }
  }
  return doubts;
}

bool observed_on_map(std::span<const ModelVariable> models, const GridSettings& grid,
                     const std::vector<Observations>& sets) {
  const auto located = [](const ModelVariable& model) { return model.geographic && !model.on_map; };
  const auto geographic = [](const Observations& set) {
    return set.stated.horizontal == StatedPositions::Horizontal::geographic;
  };
  return grid.geometry == GridGeometry::automatic && !sets.empty() &&
         std::ranges::any_of(models, &ModelVariable::on_map) &&
         std::ranges::none_of(models, located) && std::ranges::none_of(sets, geographic);
}

}  // namespace covey
