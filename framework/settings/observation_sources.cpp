#include "framework/settings/observation_sources.hpp"

#include <fmt/core.h>

#include "framework/settings/reading.hpp"

namespace covey {
namespace {

RowCondition read_condition(const Config& config, const std::string& key) {
  RowCondition condition{.column = key.substr(key.rfind('.') + 1)};
  const Config::Value value = config.value(key);
  if (std::holds_alternative<std::string>(value) ||
      std::holds_alternative<std::vector<std::string>>(value)) {
    condition.texts = config.texts(key);
  } else {
    condition.numbers = config.numbers(key);
  }
  if (condition.texts.empty() && condition.numbers.empty()) config.reject(key, "expected a value");
  return condition;
}

/// H x from a file belongs to the forecast members, and to no other states.
void check_equivalents(const Config& config, const std::string& table) {
  const std::string key = table + "columns.equivalents";
  if (config.text(key).empty()) config.reject(key, "expected a name");
  if (config.has(table + "forecast")) config.reject(key, "takes the place of `forecast`");
  if (config.has(table + "units")) {
    config.reject(table + "units", "values are compared with the equivalents in the file's units");
  }
  const bool hybrid = config.has("hybrid.weight") && config.number("hybrid.weight") > 0;
  if (hybrid || (config.has("filter.method") && config.text("filter.method") == "enoi")) {
    config.reject(key, "a static ensemble needs an operator, as the file has no H(x) for it");
  }
}

}  // namespace

std::vector<Key> observation_source_keys() {
  return {
      {"fields.*.standard_name", Kind::text,
       "Restates or supplies CF's name for the variable, such as "
       "`sea_water_potential_temperature`."},
      {"observations.#.standard_name", Kind::text,
       "Restates or supplies CF's name for the values, such as `sea_water_temperature` (in situ)."},
      {"observations.#.x", Kind::number, "One x or longitude for the whole set."},
      {"observations.#.y", Kind::number, "One y or latitude for the whole set."},
      {"observations.#.z", Kind::number, "One z for the whole set, in `z_units`."},
      {"observations.#.xy_units", Kind::text,
       "What x and y are: `degrees` or `radians` of longitude and latitude, `rotated` degrees, an "
       "`index` from 0, or a length such as `km`."},
      {"observations.#.missing_values", Kind::numbers,
       "The numbers that mark a missing value. By default, sentinels such as -999 that lie far "
       "from the other values."},
      {"observations.#.calendar", Kind::text,
       "Restates or supplies the file's calendar, by CF's name, such as `noleap` or `360_day`."},
      {"observations.#.provider",
       Kind::text,
       "`auto` applies what is known of Argo, GHRSST and other providers to their files.",
       "auto",
       {},
       {"auto", "none"}},
      {"observations.#.where.*", Kind::any,
       "Takes only the observations whose column or variable of this name holds one of these "
       "numbers or texts."},
      {"observations.#.columns.variance", Kind::text,
       "The file's name for the error variance, in place of `columns.error`."},
      {"observations.#.columns.bias", Kind::text,
       "The file's name for a bias to subtract from the value. Empty: not even the provider's."},
      {"observations.#.columns.equivalents", Kind::text,
       "The file's name for each member's H(x), in place of an operator: a variable with a "
       "dimension of members, or the start or a pattern of numbered names."},
  };
}

void read_observation_source(const Config& config, const std::string& table,
                             ObservationFileSettings& set) {
  const auto text = [&](const char* key) { return given(config, table + key, &Config::text); };
  const auto coordinate = [&](const char* key) {
    if (config.has(table + key) && set.columns.contains(key)) {
      config.reject(table + key, fmt::format("takes the place of columns.{}", key));
    }
    return given(config, table + key, &Config::number);
  };
  set.x = coordinate("x");
  set.y = coordinate("y");
  set.z = coordinate("z");
  set.xy_units = text("xy_units");
  set.standard_name = text("standard_name");
  set.variable_standard_name =
      given(config, fmt::format("fields.{}.standard_name", set.variable), &Config::text);
  set.missing_values = given(config, table + "missing_values", &Config::numbers);
  if (const auto name = text("calendar")) {
    set.calendar = calendar_named(*name);
    if (!set.calendar) {
      config.reject(table + "calendar",
                    "expected standard, proleptic_gregorian, julian, noleap, all_leap or 360_day");
    }
  }
  set.recognize_provider = config.text(table + "provider") == "auto";
  for (const std::string& key : config.keys(table + "where.")) {
    set.where.push_back(read_condition(config, key));
  }
  if (set.columns.contains("variance") && (set.error || set.columns.contains("error"))) {
    config.reject(table + "columns.variance", "takes the place of `error` and columns.error");
  }
  if (set.columns.contains("equivalents")) check_equivalents(config, table);
}

}  // namespace covey
