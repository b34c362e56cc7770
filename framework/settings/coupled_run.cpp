#include "framework/settings/coupled_run.hpp"

#include <fmt/core.h>

#include "framework/base/dates.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/member_files.hpp"
#include "framework/settings/output.hpp"
#include "framework/settings/reading.hpp"

namespace covey {
namespace {

/// Refuses a key that means nothing without something else.
void require(const Config& config, const std::string& key, bool present, const char* needed) {
  if (config.has(key) && !present) config.reject(key, fmt::format("needs {}", needed));
}

ModelTime read_time(const Config& config) {
  const bool dated = config.has("schedule.start");
  require(config, "schedule.start", config.has("schedule.step_seconds"), "schedule.step_seconds");
  for (const char* key : {"schedule.step_seconds", "schedule.calendar"})
    require(config, key, dated, "schedule.start");
  if (!dated) return {};
  const Calendar calendar = calendar_named(config.text("schedule.calendar")).value_or(Calendar());
  const ParsedDate start = parse_date(config.text("schedule.start"), DateOrder::unknown, calendar);
  if (!start.problem.empty()) {
    config.reject("schedule.start",
                  "expected a date of schedule.calendar, such as 2017-03-14T06:00:00");
  }
  return {start.seconds, config.number("schedule.step_seconds"), calendar};
}

/// The keys fields.NAME.`rule` that are given.
std::vector<std::string> field_keys(const Config& config, std::string_view rule) {
  std::vector<std::string> keys = config.keys("fields.");
  std::erase_if(keys,
                [&](const std::string& key) { return key.substr(key.rfind('.') + 1) != rule; });
  return keys;
}

FailureSettings read_failures(const Config& config) {
  FailureSettings settings{.replace = config.text("ensemble.on_failure") == "replace",
                           .limit = config.integer("ensemble.replacement_limit"),
                           .seed = config.integer("seed")};
  require(config, "ensemble.replacement_limit", config.has("ensemble.on_failure"),
          "ensemble.on_failure = \"replace\"");
  for (const std::string& key : field_keys(config, "valid_range")) {
    const std::vector<double> range = config.numbers(key);
    if (range.size() != 2 || range[0] > range[1]) config.reject(key, "expected [lowest, highest]");
    settings.valid_ranges[field_of_key(key)] = {range[0], range[1]};
  }
  return settings;
}

Sampling read_sampling(const Config& config) {
  const bool files = config.has("ensemble.files");
  if (!config.has("ensemble.sampling")) return files ? Sampling::members : Sampling::model;
  const auto is = [&](const char* name) {
    return config.value("ensemble.sampling") == Config::Value(std::string(name));
  };
  if (is("noise")) return Sampling::noise;
  if (is("centred")) return Sampling::centred;
  if (!files || is("model")) return Sampling::model;
  if (!is("second-order")) {
    config.reject("ensemble.sampling",
                  "with ensemble.files, expected noise, centred or second-order; or leave the key "
                  "out if the files are the members");
  }
  return Sampling::second_order;
}

/// Takes the keys that it makes use of out of `unused`.
StartSettings read_start(const Config& config, Config& unused) {
  StartSettings settings{
      .sampling = read_sampling(config),
      .about_model = config.text("ensemble.centre") == "model",
      .correlation_length = config.number("ensemble.correlation_length"),
      .correlation_levels = given(config, "ensemble.correlation_levels", &Config::number),
      .seed = config.integer("seed"),
      .origin = Origin(config)};
  const bool own = settings.sampling == Sampling::model;
  if (!own || config.value("ensemble.sampling") == Config::Value(std::string("model")))
    unused.erase("ensemble.sampling");
  if (!own && config.has("ensemble.files")) {
    settings.files = config.texts("ensemble.files");
    settings.grid = read_grid_settings(config);
    for (const char* key : {"ensemble.files", "ensemble.member_dimension", "ensemble.record",
                            "grid.files", "grid.radians", "grid.x", "grid.y", "grid.z"})
      unused.erase(key);
    for (const std::string& key : field_keys(config, "coordinates")) unused.erase(key);
  }
  if (!own && config.has("ensemble.variables")) {
    settings.variables = config.texts("ensemble.variables");
    unused.erase("ensemble.variables");
  }
  require(config, "ensemble.centre", !settings.files.empty() && !settings.perturbs(),
          "members or snapshots in ensemble.files");
  const char* noise = R"(ensemble.sampling = "noise" or "centred")";
  for (const char* key : {"ensemble.correlation_length", "ensemble.correlation_levels"})
    require(config, key, settings.perturbs(), noise);
  for (const std::string& key : field_keys(config, "spread")) {
    require(config, key, settings.perturbs(), noise);
    settings.spreads[field_of_key(key)] = config.numbers(key);
  }
  if (settings.perturbs() && (config.has("ensemble.spread") || settings.spreads.empty())) {
    settings.spread = config.number("ensemble.spread");
    if (settings.spread < 0) config.reject("ensemble.spread", "expected a value of at least 0");
    unused.erase("ensemble.spread");
  }
  return settings;
}

}  // namespace

std::vector<Key> coupled_run_keys() {
  return {
      {"schedule.start", Kind::text, "Coupled models: the date and time of step 0."},
      {"schedule.step_seconds",
       Kind::number,
       "Coupled models: the length of a time step.",
       {},
       {0.001, 1e10}},
      {"schedule.calendar",
       Kind::text,
       "The model's calendar, by its name in CF.",
       "proleptic_gregorian",
       {},
       {"proleptic_gregorian", "standard", "gregorian", "julian", "noleap", "365_day", "all_leap",
        "366_day", "360_day"}},
      {"ensemble.centre",
       Kind::text,
       "Coupled models: whether members from files keep the files' mean, or their anomalies are "
       "added to the model's own initial state.",
       "files",
       {},
       {"files", "model"}},
      {"fields.*.spread",
       Kind::numbers,
       "Coupled models: the standard deviation of a field's initial noise, or one for each level.",
       {},
       not_negative},
      {"ensemble.correlation_length", Kind::number,
       "L of that noise's correlation exp(−r² / 2L²), in km on the sphere. 0: none.", 0.0,
       not_negative},
      {"ensemble.correlation_levels",
       Kind::number,
       "K of its correlation exp(−k / K) between values k levels apart. By default smooth noise "
       "has one pattern on all levels.",
       {},
       not_negative},
      {"fields.*.valid_range", Kind::numbers,
       "Coupled models: a member whose forecast leaves [lowest, highest] has failed."},
      {"ensemble.on_failure",
       Kind::text,
       "Whether a coupled run stops if a member fails, or replaces it by a draw from the others.",
       "stop",
       {},
       {"stop", "replace"}},
      {"ensemble.replacement_limit", Kind::integer, "The most replacements in a whole run.", 10,
       not_negative},
      {"output.interval",
       Kind::integer,
       "Coupled models: time steps from one analysis that leaves feedback and statistics to the "
       "next. By default each does.",
       {},
       {1}},
  };
}

CoupledRunSettings read_coupled_run_settings(const Config& config, const Logger& log) {
  Config unused = config;
  CoupledRunSettings settings{read_time(config), read_start(config, unused), read_failures(config)};
  require(config, "output.interval", config.has("output.directory"), "output.directory");
  if (config.has("output.directory")) {
    settings.output = read_output_settings(config);
    for (const char* key :
         {"output.directory", "output.impact", "output.statistics", "output.feedback"})
      unused.erase(key);
    const Index analyses = config.integer("schedule.analysis_interval");
    settings.output_interval =
        given(config, "output.interval", &Config::integer).value_or(analyses);
    if (settings.output_interval % analyses != 0)
      config.reject("output.interval", "expected a multiple of schedule.analysis_interval");
  }
  std::string user = "a coupled model";
  if (unused.has("output.statistics") || unused.has("output.feedback"))
    user += " without output.directory";
  if (unused.has("ensemble.sampling")) user += "; second-order sampling needs ensemble.files";
  coupling_schema().warn_of_others(unused, user, log);
  return settings;
}

}  // namespace covey
