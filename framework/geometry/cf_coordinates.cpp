#include "framework/geometry/cf_coordinates.hpp"

#include <array>

#include "framework/base/text.hpp"

namespace covey {

Role role_by_name(const std::string& name) {
  static constexpr std::array<std::pair<std::string_view, Role>, 6> usual{{
      {"lon long lons longitude xlong glamt glamu glamv loncell lonedge lonvertex clon elon vlon "
       "geolon geolonb tlong",
       {0, true}},
      {"lat lats latitude xlat gphit gphiu gphiv latcell latedge latvertex clat elat vlat geolat "
       "geolatb tlat",
       {1, true}},
      {"x nx xi west", {0}},
      {"y ny eta south", {1}},
      {"z nz lev level levels layer plev depth deptht depthu depthv depthw height altitude "
       "pressure sigma bottom nz1 nvertlevels nvertlevelsp1",
       {2}},
      {"time times", {time_axis}},
  }};
  std::string word = lower_case(name);
  if (word.starts_with("nav_")) word.erase(0, 4);
  word = word.substr(0, word.find('_'));  // lon_rho, west_east_stag
  for (const auto& [words, role] : usual) {
    if (has_word(words, word)) return role;
  }
  return {};
}

bool is_axis(const NetcdfVariable& variable) {
  return variable.dimensions.size() == 1 && variable.dimensions[0].name == variable.name;
}

bool is_rotated(const NetcdfFile& file, const NetcdfVariable& variable) {
  // ICON gives its true coordinates these standard names.
  return has_word("grid_longitude grid_latitude", file.text_attribute(variable, "standard_name")) &&
         !has_word("clon clat elon elat vlon vlat", variable.name);
}

bool in_radians(const NetcdfFile& file, const NetcdfVariable& variable) {
  return has_word("rad radian radians", lower_case(trim(file.text_attribute(variable, "units"))));
}

bool is_nominal(const NetcdfFile& file, const NetcdfVariable& variable) {
  const std::string meaning = lower_case(file.text_attribute(variable, "long_name"));
  return variable.dimensions.size() == 1 && role_of(file, variable).geographic &&
         (has_word(meaning, "nominal") || has_word(meaning, "fake") ||
          has_word("lonh lath lonq latq", variable.name));
}

Role role_by_attributes(const NetcdfFile& file, const NetcdfVariable& variable) {
  const std::string units = lower_case(file.text_attribute(variable, "units"));
  const std::string standard = file.text_attribute(variable, "standard_name");
  const std::string axis = lower_case(file.text_attribute(variable, "axis"));
  if (is_rotated(file, variable)) return {standard == "grid_longitude" ? 0 : 1};
  if (has_word("degrees_east degree_east degrees_e degree_e degreese degreee", units) ||
      standard == "longitude") {
    return {0, true};
  }
  if (has_word("degrees_north degree_north degrees_n degree_n degreesn degreen", units) ||
      standard == "latitude") {
    return {1, true};
  }
  if (axis == "x" || standard.starts_with("projection_x_")) return {0};
  if (axis == "y" || standard.starts_with("projection_y_")) return {1};
  if (axis == "t" || standard == "time" || units.find(" since ") != units.npos) return {time_axis};
  if (axis == "z" || !file.text_attribute(variable, "positive").empty() ||
      (is_axis(variable) && (has_word("depth height altitude air_pressure", standard) ||
                             has_word("pa hpa mbar millibar millibars dbar", units)))) {
    return {2};
  }
  return {};
}

Role role_of(const NetcdfFile& file, const NetcdfVariable& variable) {
  const Role stated = role_by_attributes(file, variable);
  // Unless it is a dimension's own variable, x_u is a coordinate, but x_wind and eta are not.
  const std::string name = lower_case(variable.name);
  const std::size_t mark = name.rfind('_');
  const bool plain = mark == name.npos
                         ? name != "eta"
                         : has_word("lon lat lev u v w t c m rho psi", name.substr(mark + 1));
  const Role named = plain || is_axis(variable) ? role_by_name(name) : Role{};
  if (stated.axis < 0) return named;
  if (is_rotated(file, variable)) return stated;
  return {stated.axis, stated.geographic || (named.axis == stated.axis && named.geographic)};
}

bool is_coordinate(const NetcdfFile& file, const NetcdfVariable& variable) {
  const Role role = role_of(file, variable);
  return role.geographic || role.axis == time_axis || is_axis(variable) ||
         (role.axis >= 0 && variable.dimensions.size() == 1);
}

Vertical vertical_of(const NetcdfFile& file, const NetcdfVariable& coordinate) {
  Vertical vertical{file.text_attribute(coordinate, "standard_name"),
                    file.text_attribute(coordinate, "units"),
                    file.text_attribute(coordinate, "positive")};
  if (vertical.name.empty()) vertical.name = coordinate.name;
  const bool parametric = !file.text_attribute(coordinate, "formula_terms").empty();
  if (parametric && vertical.units.empty()) vertical.units.push_back('1');
  return vertical;
}

std::string_view coordinate_name(const NetcdfFile& file, const NetcdfVariable& variable) {
  constexpr std::array<std::string_view, time_axis + 1> names{"x", "y", "z", "time"};
  const int axis = role_of(file, variable).axis;
  return axis < 0 ? "" : names.at(axis);
}

}  // namespace covey
