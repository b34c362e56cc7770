#include "framework/settings/observations.hpp"

#include <fmt/core.h>

#include "framework/settings/keys.hpp"
#include "framework/settings/observation_sources.hpp"
#include "framework/settings/reading.hpp"
#include "framework/settings/set_methods.hpp"
#include "framework/settings/vertical.hpp"

namespace covey {
namespace {

constexpr const char* expected_date = "expected a date such as 2017-03-14T06:00:00";

/// In the set's `calendar`, if it has one.
TimeWindow read_time_window(const Config& config, const std::string& table) {
  TimeWindow window;
  const auto read = [&](const std::string& key, double& limit) {
    if (!config.has(key)) return true;
    const ParsedDate date = parse_date(config.text(key), DateOrder::unknown, window.calendar);
    limit = date.seconds;
    return date.problem.empty();
  };
  const auto named = given(config, table + "calendar", &Config::text);
  window.calendar = calendar_named(named.value_or("none")).value_or(window.calendar);
  if (!read(table + "start", window.start)) config.reject(table + "start", expected_date);
  if (!read(table + "end", window.end)) config.reject(table + "end", expected_date);
  if (window.end <= window.start) config.reject(table + "end", "expected a time after the start");
  return window;
}

ObservationFileSettings read_table(const Config& config, const std::string& table) {
  const auto text = [&](const char* key) { return given(config, table + key, &Config::text); };
  const auto number = [&](const char* key) { return given(config, table + key, &Config::number); };
  const auto numbers = [&](const char* key) {
    return given(config, table + key, &Config::numbers);
  };
  ObservationFileSettings set{
      .paths = config.texts(table + "file"),
      .variable = config.has(table + "columns.equivalents") ? text("variable").value_or("")
                                                            : config.text(table + "variable"),
      .name = text("name"),
      .assimilate = config.flag(table + "assimilate"),
      .optional = config.flag(table + "optional"),
      .error = number("error"),
      .radius = number("radius").value_or(0),
      .innovation_limit = number("innovation_limit").value_or(0),
      .updates =
          given(config, table + "updates", &Config::texts).value_or(std::vector<std::string>{}),
      .units = text("units"),
      .z_units = text("z_units"),
      .z_positive = text("z_positive"),
      .valid_range = numbers("valid_range"),
      .good_flags = numbers("good_flags"),
      .window = read_time_window(config, table),
      .superobservation_cell = numbers("superobservation_cell"),
      .type = text("type"),
      .decimal_mark = config.text(table + "decimal_mark"),
      .date_order = choice<DateOrder>(config, table + "date_order"),
      .observe = read_operator_settings(config, table),
      .origin = Origin(config, table)};
  for (const std::string& key : config.keys(table + "columns.")) {
    set.columns[key.substr(key.rfind('.') + 1)] = config.text(key);
  }
  read_observation_source(config, table, set);
  if (set.paths.empty()) config.reject(table + "file", "expected at least one name");
  if (set.columns.contains("flag") && !set.good_flags) {
    config.reject(table + "columns.flag", "expected good_flags with it");
  }
  if (const auto& range = set.valid_range;
      range && (range->size() != 2 || range->front() > range->back())) {
    config.reject(table + "valid_range", "expected [lowest, highest]");
  }
  if (const auto& cell = set.superobservation_cell; cell && (cell->empty() || cell->size() > 3)) {
    config.reject(table + "superobservation_cell", "expected one to three sizes");
  }
  return set;
}

}  // namespace

static std::vector<Key> own_keys() {
  return {
      {"fields.*.units", Kind::text,
       "Restates or supplies the variable's units. Observations from files are converted to them."},
      {"observations.#.file", Kind::paths,
       "The file of one set of observations, or several by a list or a shell pattern."},
      {"observations.#.variable", Kind::text, "The variable of the ensemble that it observes."},
      {"observations.#.name", Kind::text,
       "The set's name in reports. By default the file's, without its extension."},
      {"observations.#.assimilate", Kind::flag, "False scores the set without using it.", true},
      {"observations.#.optional", Kind::flag, "A missing file is a warning, not an error.", false},
      {"observations.#.error",
       Kind::number,
       "One standard deviation for the whole set, in the file's units, in place of the file's.",
       {},
       positive},
      {"observations.#.radius",
       Kind::number,
       "Localization radius of this set, in place of `localization.radius`.",
       {},
       positive},
      {"observations.#.updates", Kind::texts,
       "The variables that this set may change. By default all."},
      {"observations.#.innovation_limit",
       Kind::number,
       "Rejects an innovation beyond this many times √(spread² + error²).",
       {},
       positive},
      {"observations.#.units", Kind::text,
       "Units of the file's values. They are converted to the variable's."},
      {"observations.#.z_units", Kind::text,
       "Units of the file's vertical coordinate. It is converted to the model's."},
      {"observations.#.z_positive",
       Kind::text,
       "The direction in which the file's vertical coordinate grows.",
       {},
       {},
       {"up", "down"}},
      {"observations.#.valid_range", Kind::numbers,
       "The lowest and the highest value to accept, in the file's units."},
      {"observations.#.good_flags", Kind::numbers,
       "The quality flags to accept. By default the provider's good ones, or all."},
      {"observations.#.start", Kind::text, "Leaves out observations before this date and time."},
      {"observations.#.end", Kind::text, "Leaves out observations from this date and time on."},
      {"observations.#.superobservation_cell",
       Kind::numbers,
       "Averages the observations in each cell of this size: one size for x and y, or one each for "
       "x, y and z. Degrees on the sphere.",
       {},
       positive},
      {"observations.#.type", Kind::text,
       "What to take from a provider's file of several quantities, such as Argo's `TEMP` or a type "
       "of DART or ROMS."},
      {"observations.#.decimal_mark",
       Kind::text,
       "The decimal mark of a CSV file. `auto` takes either, but accepts 1,234 only between "
       "semicolons.",
       "auto",
       {},
       {"auto", ".", ","}},
      {"observations.#.date_order",
       Kind::text,
       "How a CSV file means 03/04/2017. `auto` refuses a date that could be either.",
       "auto",
       {},
       {"auto", "day-first", "month-first"}},
      {"observations.#.columns.x", Kind::text, "The file's name for x or longitude."},
      {"observations.#.columns.y", Kind::text, "The file's name for y or latitude."},
      {"observations.#.columns.z", Kind::text, "The file's name for the vertical coordinate."},
      {"observations.#.columns.value", Kind::text, "The file's name for the observed value."},
      {"observations.#.columns.error", Kind::text, "The file's name for its standard deviation."},
      {"observations.#.columns.time", Kind::text, "The file's name for the time."},
      {"observations.#.columns.flag", Kind::text, "The file's name for the quality flag."},
  };
}

std::vector<Key> observation_keys() {
  return Schema({own_keys(), observation_source_keys(), operator_keys()}).keys();
}

std::vector<ObservationFileSettings> read_observation_settings(const Config& config) {
  std::vector<ObservationFileSettings> sets;
  for (int number = 1; number <= config.count("observations"); ++number) {
    sets.push_back(read_table(config, fmt::format("observations.{}.", number)));
    sets.back().methods = read_set_methods(config, fmt::format("observations.{}.", number));
  }
  return sets;
}

}  // namespace covey
