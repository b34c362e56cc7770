#include "framework/members/grid_mapping.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"

namespace covey {
namespace {

/// CF 1.11, appendix F. In PROJ's definition, {name} stands for an attribute that is required.
/// Of several entries with one name, the first is taken whose attributes are all there.
struct CfMapping {
  std::string_view name;
  std::string_view definition;
};

constexpr std::array<CfMapping, 17> cf_mappings{{
    {"albers_conical_equal_area",
     "aea +lat_1={standard_parallel} +lat_2={second_parallel} +lon_0={longitude} "
     "+lat_0={latitude}"},
    {"azimuthal_equidistant", "aeqd +lon_0={longitude} +lat_0={latitude}"},
    {"geostationary", "geos +lon_0={longitude} +h={perspective_point_height} +sweep={sweep}"},
    {"lambert_azimuthal_equal_area", "laea +lon_0={longitude} +lat_0={latitude}"},
    {"lambert_conformal_conic",
     "lcc +lat_1={standard_parallel} +lat_2={second_parallel} +lon_0={longitude} "
     "+lat_0={latitude}"},
    {"lambert_cylindrical_equal_area", "cea +lon_0={longitude} +lat_ts={standard_parallel}"},
    {"lambert_cylindrical_equal_area", "cea +lon_0={longitude} +k_0={scale}"},
    {"mercator", "merc +lon_0={longitude} +lat_ts={standard_parallel}"},
    {"mercator", "merc +lon_0={longitude} +k_0={scale}"},
    {"oblique_mercator",
     "omerc +lonc={longitude} +lat_0={latitude} +alpha={azimuth_of_central_line} +k_0={scale}"},
    {"orthographic", "ortho +lon_0={longitude} +lat_0={latitude}"},
    {"polar_stereographic",
     "stere +lon_0={longitude} +lat_0={latitude} +lat_ts={standard_parallel}"},
    {"polar_stereographic", "stere +lon_0={longitude} +lat_0={latitude} +k_0={scale}"},
    {"sinusoidal", "sinu +lon_0={longitude}"},
    {"stereographic", "stere +lon_0={longitude} +lat_0={latitude} +k_0={scale}"},
    {"transverse_mercator", "tmerc +lon_0={longitude} +lat_0={latitude} +k_0={scale}"},
    {"vertical_perspective",
     "nsper +lon_0={longitude} +lat_0={latitude} +h={perspective_point_height}"},
}};

/// The attributes of one grid mapping variable.
class Mapping {
 public:
  Mapping(const GridVariable& variable, const NetcdfFile& member)
      : variable_(variable), file_(variable.file(member)) {}

  std::string text(const std::string& name) const { return file_.text_attribute(variable_, name); }
  std::optional<double> number(const std::string& name, bool last = false) const {
    const std::vector<double> values = file_.number_attribute(variable_, name);
    if (values.empty()) return parse_number(trim(text(name)));
    return last ? values.back() : values.front();
  }
  double required(const std::string& name) const {
    if (const auto value = number(name)) return *value;
    throw InputError(fmt::format("{} lacks the attribute {}", variable_.name, name));
  }

  /// All of PROJ's definition. One unit of x and y has `metres`.
  std::string definition(const std::string& name, double metres) const {
    std::string lacking;
    for (const CfMapping& known : cf_mappings) {
      if (known.name != name) continue;
      if (const auto filled = fill(known.definition, lacking)) {
        return fmt::format("+proj={} +x_0={} +y_0={} {}", *filled,
                           number("false_easting").value_or(0) * metres,
                           number("false_northing").value_or(0) * metres, figure());
      }
    }
    if (lacking.empty()) throw InputError("CF defines no grid mapping of this name");
    throw InputError(fmt::format("{} lacks an attribute for its {}", variable_.name, lacking));
  }

 private:
  std::optional<std::string> parameter(const std::string& word) const {
    if (word == "sweep") {
      const std::string fixed = lower_case(text("fixed_angle_axis"));
      const std::string sweep = lower_case(text("sweep_angle_axis"));
      if (sweep == "x" || fixed == "y") return "x";
      if (sweep == "y" || fixed == "x") return "y";
      return std::nullopt;
    }
    std::optional<double> value = number(word);
    const auto either = [&](std::initializer_list<const char*> names) {
      for (const char* name : names) value = value ? value : number(name);
    };
    if (word == "second_parallel") value = number("standard_parallel", true);
    if (word == "latitude") either({"latitude_of_projection_origin"});
    if (word == "scale") {
      either({"scale_factor_at_projection_origin", "scale_factor_at_central_meridian"});
    }
    if (word == "longitude") {
      either({"straight_vertical_longitude_from_pole", "longitude_of_central_meridian",
              "longitude_of_projection_origin"});
      if (value) *value += number("longitude_of_prime_meridian").value_or(0);
    }
    if (!value) return std::nullopt;
    return fmt::format("{}", *value);
  }

  std::optional<std::string> fill(std::string_view pattern, std::string& lacking) const {
    std::string filled;
    for (std::size_t open = pattern.find('{'); open != pattern.npos; open = pattern.find('{')) {
      const std::size_t close = pattern.find('}');
      lacking = pattern.substr(open + 1, close - open - 1);
      const std::optional<std::string> value = parameter(lacking);
      if (!value) return std::nullopt;
      filled += fmt::format("{}{}", pattern.substr(0, open), *value);
      pattern.remove_prefix(close + 1);
    }
    return filled;
  }

  /// Of the earth. CF has no default, so that of GDAL and PROJ is taken.
  std::string figure() const {
    const std::optional<double> major = number("semi_major_axis");
    const std::optional<double> radius = major ? major : number("earth_radius");
    if (!radius) return "+ellps=WGS84";
    if (*radius < 1e4) throw InputError(fmt::format("an earth of radius {} m", *radius));
    if (const auto minor = number("semi_minor_axis")) {
      return fmt::format("+a={} +b={}", *radius, *minor);
    }
    const double inverse = number("inverse_flattening").value_or(0);
    return inverse > 0 ? fmt::format("+a={} +rf={}", *radius, inverse)
                       : fmt::format("+R={}", *radius);
  }

  const GridVariable& variable_;
  const NetcdfFile& file_;
};

/// The mapping that the variable names, also in CF's long form "crs: x y"; or else the only one
/// of the files.
std::optional<GridVariable> mapping_variable(const ModelVariable& model, const NetcdfFile& file) {
  const auto is_map = [&](const GridVariable& other) {
    const std::string name = Mapping(other, file).text("grid_mapping_name");
    return !name.empty() && name != "latitude_longitude";
  };
  const std::string named = file.text_attribute(model.variable, "grid_mapping");
  std::istringstream words(named);
  for (std::string word; words >> word;) {
    const auto found = model.grid_files.find(file, word.substr(0, word.find(':')));
    if (found && is_map(*found)) return found;
  }
  if (!named.empty()) return std::nullopt;
  std::vector<GridVariable> all = model.grid_files.variables(file);
  std::erase_if(all, [&](const GridVariable& other) { return other.size() > 1 || !is_map(other); });
  if (all.size() != 1) return std::nullopt;
  return all[0];
}

/// Of the map's x or y. Beside longitudes and latitudes, that is its dimension's own variable.
std::string map_units(const ModelVariable& model, const NetcdfFile& file, int axis) {
  std::optional<GridVariable> along = model.coordinates[axis];
  if (model.pointwise && model.geographic && !model.on_map && model.axes[axis] >= 0) {
    along = model.find(file, model.variable.dimensions[model.axes[axis]].name);
  }
  return along ? along->file(file).text_attribute(*along, "units") : "";
}

void read_cf_map(const ModelVariable& model, const NetcdfFile& file, const Mapping& mapping,
                 GridMap& map) {
  const bool on_axes =
      (!model.pointwise || model.on_map) && model.coordinates[0] && model.coordinates[1];
  if (!on_axes && !model.pointwise) throw InputError("the map's x and y have no coordinates");
  if (map.name == "rotated_latitude_longitude") {
    const Projection::Position pole{mapping.required("grid_north_pole_longitude"),
                                    mapping.required("grid_north_pole_latitude")};
    const double turn = mapping.number("north_pole_grid_longitude").value_or(0);
    map.definition = fmt::format("pole at {}, {}{}", pole[0], pole[1],
                                 turn == 0 ? "" : fmt::format(", turned by {}", turn));
    map.rotated = true;
    map.projection = rotated_pole(pole, turn);
  } else {
    const std::string units = map_units(model, file, 0);
    if (units.empty() || units != map_units(model, file, 1)) {
      throw InputError("expected x and y with the same units");
    }
    const bool angle = map.name == "geostationary" && has_word("rad radian radians", units);
    map.metres =
        angle ? mapping.required("perspective_point_height") : UnitConversion(units, "m")(1);
    map.definition = mapping.definition(map.name, map.metres);
    map.projection = map_projection(map.definition, map.metres);
  }
  if (on_axes) map.axes = {model.read_axis(file, 0), model.read_axis(file, 1)};
}

/// WRF's grids lie on a sphere of 6370 km, about CEN_LON and CEN_LAT. Its x and y count cells.
void read_wrf_map(const ModelVariable& model, const Mapping& global, GridMap& map) {
  const double kind = global.required("MAP_PROJ");
  const double parallel = global.required("TRUELAT1");
  const Projection::Position centre{global.required("CEN_LON"), global.required("CEN_LAT")};
  const double meridian = kind == 3 ? centre[0] : global.required("STAND_LON");
  std::string shape = fmt::format("merc +lat_ts={}", parallel);
  if (kind == 1) {
    shape = fmt::format("lcc +lat_1={} +lat_2={} +lat_0={}", parallel, global.required("TRUELAT2"),
                        centre[1]);
  } else if (kind == 2) {
    shape = fmt::format("stere +lat_0={} +lat_ts={}", parallel < 0 ? -90 : 90, parallel);
  } else if (kind != 3) {
    throw InputError("expected XLONG and XLAT, in this file or in grid.files");
  }
  shape = fmt::format("+proj={} +lon_0={} +R=6370000", shape, meridian);
  Projection::Position origin = map_projection(shape, 1)->to_map(centre);
  map.metres = global.required("DX");
  for (const int axis : {0, 1}) {
    const NetcdfDimension& dimension = model.variable.dimensions[model.axes[axis]];
    const char* whole = axis == 0 ? "WEST-EAST_GRID_DIMENSION" : "SOUTH-NORTH_GRID_DIMENSION";
    const Index edges = dimension.size + Index{!dimension.name.ends_with("_stag")};
    if (global.number(whole).value_or(double(edges)) != double(edges)) {
      throw InputError("the file holds a part of the domain; expected XLONG and XLAT");
    }
    const double spacing = global.required(axis == 0 ? "DX" : "DY");
    origin[axis] -= spacing * double(dimension.size - 1) / 2;
    for (Index i = 0; i < dimension.size; ++i) {
      map.axes[axis].push_back(double(i) * spacing / map.metres);
    }
  }
  map.definition = fmt::format("{} +x_0={} +y_0={}", shape, -origin[0], -origin[1]);
  map.projection = map_projection(map.definition, map.metres);
}

bool has_wrf_axes(const ModelVariable& model) {
  const auto named = [&](int axis, std::string_view name) {
    return model.axes[axis] >= 0 && !model.coordinates[axis] &&
           model.variable.dimensions[model.axes[axis]].name.starts_with(name);
  };
  return named(0, "west_east") && named(1, "south_north");
}

}  // namespace

std::optional<GridMap> find_map(const ModelVariable& model, const NetcdfFile& file) {
  if (model.axes[0] < 0) return std::nullopt;
  const GridVariable itself;
  const Mapping global(itself, file);
  const bool wrf = has_wrf_axes(model) && global.number("MAP_PROJ").value_or(0) != 0;
  const std::optional<GridVariable> variable = wrf ? itself : mapping_variable(model, file);
  if (!variable) return std::nullopt;
  const Mapping mapping(*variable, file);
  GridMap map{.name = wrf ? "WRF's map" : mapping.text("grid_mapping_name")};
  try {
    wrf ? read_wrf_map(model, mapping, map) : read_cf_map(model, file, mapping, map);
  } catch (const InputError& error) {
    return GridMap{.name = map.name, .failure = error.what()};
  }
  return map;
}

}  // namespace covey
