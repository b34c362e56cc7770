#include "framework/settings/vertical.hpp"

#include <limits>

#include "framework/base/expression.hpp"
#include "framework/settings/reading.hpp"

namespace covey {
namespace {

/// A set's or a field's own radius: 0 if none is given, and infinite for no taper.
double read_own_radius(const Config& config, const std::string& key) {
  if (!config.has(key)) return 0;
  if (!config.has("localization.radius")) config.reject(key, "needs localization.radius");
  const double radius = config.number(key);
  return radius > 0 ? radius : std::numeric_limits<double>::infinity();
}

void check_operator_keys(const Config& config, const std::string& table,
                         const OperatorSettings& settings) {
  const std::string& name = settings.name;
  const OperatorRecipe& recipe = settings.recipe;
  const auto only = [&](const char* key, bool applies, const char* reason) {
    if (config.has(table + key) && !applies) config.reject(table + key, reason);
  };
  const bool vector = name == "eastward" || name == "northward";
  const bool layer = name.starts_with("layer-");
  const bool column = layer || name == "level-sum";
  only("expression", name == "expression", "expected no other `operator` with it");
  only("components", vector || name.empty(), "serves the operators eastward and northward");
  only("components", recipe.components.size() == 2, "expected the variables along x and along y");
  only("layer", layer, "serves the operators layer-mean and layer-integral");
  only("layer", recipe.layer.size() == 2 && recipe.layer.front() != recipe.layer.back(),
       "expected two different values of z");
  only("weights", column, "serves the operators layer-mean, layer-integral and level-sum");
  only("level", recipe.level != 0, "levels count from 1, or from -1 for the last");
  only("level", settings.surface != true, "expected either this or `surface`");
  only("level", !column, "this operator takes many levels");
  only("surface", !column, "this operator takes many levels");
  only("vertical_interpolation", !column, "this operator does not interpolate");
  only("operator", name != "expression" || !recipe.expression.empty(), "needs `expression`");
  only("operator", name != "level-sum" || !recipe.weights.empty(), "needs `weights`");
}

}  // namespace

std::vector<Key> vertical_localization_keys() {
  return {
      {"localization.vertical_units", Kind::text,
       "Units of the vertical radii: a length, a pressure, `log-pressure` or `level`. By default "
       "those of the levels."},
      {"fields.*.vertical_radius",
       Kind::number,
       "In place of `localization.vertical_radius` for this field. 0: no vertical taper.",
       {},
       not_negative},
      {"fields.*.z", Kind::number,
       "For vertical localization the field and its observations lie at this z."},
      {"fields.*.surface", Kind::flag,
       "For vertical localization they lie at the other fields' level nearest to the surface.",
       false},
  };
}

void read_vertical_localization(const Config& config, Localization& localization) {
  if (const char* key = "localization.vertical_units"; config.has(key)) {
    const std::string units = config.text(key);
    localization.log_pressure = units == "log-pressure";
    localization.vertical_units = localization.log_pressure ? Vertical{"pressure"}
                                  : units == "level"        ? level_numbers()
                                                            : Vertical{"z", units};
    if (units != "level" && !localization.vertical_units.physical()) {
      config.reject(key, "expected units of length or of pressure, log-pressure or level");
    }
  }
  for (const std::string& key : config.keys("fields.")) {
    const std::string table = key.substr(0, key.rfind('.') + 1);
    if (!key.ends_with(".z") && !key.ends_with(".surface") && !key.ends_with(".vertical_radius"))
      continue;
    if (!config.has("localization.radius")) config.reject(key, "needs localization.radius");
    FieldLocalization& field = localization.fields[field_of_key(key)];
    field = {read_own_radius(config, table + "vertical_radius"),
             given(config, table + "z", &Config::number), config.flag(table + "surface")};
    if (field.z && field.surface) config.reject(table + "z", "expected either this or `surface`");
  }
}

std::vector<Key> operator_keys() {
  return {
      {"observations.#.operator",
       Kind::text,
       "How the equivalents are computed. By default as the other keys and the standard names "
       "ask, else by interpolation.",
       {},
       {},
       {"interpolation", "expression", "eastward", "northward", "layer-mean", "layer-integral",
        "level-sum"}},
      {"observations.#.expression", Kind::text,
       "A formula of variables, each interpolated to the observation, such as `sst + bias`."},
      {"observations.#.components", Kind::texts,
       "The variables along the grid's x and y, for the operators eastward and northward."},
      {"observations.#.layer", Kind::numbers,
       "The two ends of a layer mean or integral. By default the whole column."},
      {"observations.#.weights", Kind::numbers,
       "One factor for each level, in a layer mean, a layer integral or a level sum."},
      {"observations.#.operator_units", Kind::text,
       "Units of the operator's result, if they are not the variable's."},
      {"observations.#.surface", Kind::flag,
       "Observes the level nearest to the surface. By default if the standard name says so and "
       "there is no z."},
      {"observations.#.level", Kind::integer,
       "Observes this level: 1 is the first in the file, and -1 the last."},
      {"observations.#.vertical_interpolation",
       Kind::text,
       "What the variable is taken to be linear in between two levels.",
       "linear",
       {},
       {"linear", "log-pressure"}},
      {"observations.#.vertical_radius",
       Kind::number,
       "In place of `localization.vertical_radius` for this set. 0: no vertical taper.",
       {},
       not_negative},
  };
}

OperatorSettings read_operator_settings(const Config& config, const std::string& table) {
  const auto get = [&]<class T>(const char* key, T (Config::*getter)(const std::string&) const) {
    return given(config, table + key, getter).value_or(T{});
  };
  OperatorSettings settings{
      .name = get("operator", &Config::text),
      .recipe = {.expression = get("expression", &Config::text),
                 .components = get("components", &Config::texts),
                 .layer = get("layer", &Config::numbers),
                 .weights = get("weights", &Config::numbers),
                 .level = get("level", &Config::integer),
                 .log_pressure = config.text(table + "vertical_interpolation") == "log-pressure"},
      .units = given(config, table + "operator_units", &Config::text),
      .surface = given(config, table + "surface", &Config::flag),
      .vertical_radius = read_own_radius(config, table + "vertical_radius")};
  if (settings.name.empty() && config.has(table + "expression")) settings.name.append("expression");
  check_operator_keys(config, table, settings);
  try {
    if (config.has(table + "expression")) const Expression parsed(settings.recipe.expression);
  } catch (const InputError& error) {
    config.reject(table + "expression", error.what());
  }
  return settings;
}

}  // namespace covey
