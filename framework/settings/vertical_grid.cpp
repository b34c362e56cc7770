#include "framework/settings/vertical_grid.hpp"

#include <fmt/core.h>

#include "framework/base/expression.hpp"
#include "framework/base/text.hpp"
#include "framework/settings/reading.hpp"
#include "framework/settings/vertical.hpp"

namespace covey {

std::vector<Key> vertical_grid_keys() {
  return {
      {"grid.z_units", Kind::texts,
       "Units of the vertical coordinate: one for all, or one for each entry of `grid.z`."},
      {"grid.z_positive", Kind::texts, "Likewise the direction in which it grows: up or down."},
      {"grid.thickness", Kind::texts,
       "The thickness of layers, from the surface down, whose sum is the vertical coordinate."},
      {"grid.nominal_levels", Kind::flag,
       "Takes the levels' 1-D coordinate in spite of the files' formulas and thicknesses.", false},
  };
}

VerticalGridSettings read_vertical_grid(const Config& config) {
  const auto texts = [&](const char* key) {
    return given(config, key, &Config::texts).value_or(std::vector<std::string>{});
  };
  for (const char* key : {"grid.z_units", "grid.z_positive"}) {
    if (texts(key).size() > 1 && texts(key).size() != texts("grid.z").size())
      config.reject(key, "expected one, or one for each entry of grid.z");
  }
  for (const std::string& way : texts("grid.z_positive")) {
    if (!way.empty() && !has_word("up down", way))
      config.reject("grid.z_positive", "expected up or down");
  }
  return {texts("grid.z_units"), texts("grid.z_positive"), texts("grid.thickness"),
          config.flag("grid.nominal_levels")};
}

std::vector<Operand> read_operands(const Config& config) {
  std::vector<Operand> operands;
  for (int set = 1; set <= config.count("observations"); ++set) {
    const std::string table = fmt::format("observations.{}.", set);
    const OperatorRecipe recipe = read_operator_settings(config, table).recipe;
    const bool formula = !recipe.expression.empty();
    const std::vector<std::string> names =
        formula ? Expression(recipe.expression).names() : recipe.components;
    for (const std::string& name : names) {
      operands.push_back(
          {name, config.text(table + "variable"), table + (formula ? "expression" : "components")});
    }
  }
  return operands;
}

}  // namespace covey
