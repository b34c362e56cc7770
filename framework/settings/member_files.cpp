#include "framework/settings/member_files.hpp"

#include <fmt/core.h>

#include "framework/settings/analysis.hpp"
#include "framework/settings/iterations.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/output.hpp"
#include "framework/settings/reading.hpp"
#include "framework/settings/stages.hpp"
#include "framework/settings/vertical_grid.hpp"

namespace covey {
namespace {

void check_method_keys(const Config& config) {
  if (config.integer("smoother.lag") > 0) {
    config.reject("smoother.lag",
                  "files hold one time; to smooth, analyse the earlier members, and give each set "
                  "of observations the `forecast` of its own time");
  }
  if (config.integer("schedule.increment_steps") > 1) {
    config.reject("schedule.increment_steps",
                  "only a running model can add an increment step by step; subtract the input "
                  "files from the analysed ones to get it");
  }
  for (const std::string& key : config.keys("dynamics.")) {
    config.reject(key, "this follows the ensemble through its forecasts, so needs a running model");
  }
  if (config.has("hybrid.files") && !config.has("hybrid.weight") &&
      !needs_static_ensemble(config)) {
    config.reject("hybrid.files", "needs hybrid.weight, inflation.static_noise or enoi");
  }
  if (config.has("inflation.adaptive_file") && config.number("inflation.adaptive") == 0) {
    config.reject("inflation.adaptive_file", "needs inflation.adaptive");
  }
}

FileList file_list(const Config& config, const std::string& key) {
  return {key, config.texts(key)};
}

}  // namespace

static std::vector<Key> own_keys() {
  return {
      {"cycle", Kind::integer,
       "The number of this `covey analyse` in a series, so that each draws new random numbers.", 0,
       not_negative},
      {"ensemble.files", Kind::paths,
       "The members' NetCDF files: names or shell patterns. member_2 comes before member_10. "
       "`run*/{temp,salt}.nc` joins the files of one member. A coupled model starts from them."},
      {"ensemble.variables", Kind::texts, "The variables to analyse."},
      {"ensemble.member_dimension", Kind::text,
       "The dimension along which a file holds several members. Without it a file is one member."},
      {"parallel.memory", Kind::text,
       "The most that a rank of `covey analyse` may use, such as \"300MB\". A larger ensemble is "
       "analysed in bands, with the same bits."},
      {"ensemble.record",
       Kind::integer,
       "Which time record to analyse, from 1, in files that have several.",
       {},
       {1}},
      {"fields.*.land_value", Kind::number,
       "For files without a fill value: a cell that holds this in every member is outside the "
       "state."},
      {"fields.*.coordinates", Kind::texts,
       "The names of this variable's own x and y coordinates."},
      {"fields.*.mask", Kind::text, "This variable's own mask, as in `grid.mask`; \"\" for none."},
      {"ensemble.check_values", Kind::flag,
       "Whether members' files are screened for undeclared fill values and wild numbers.", true},
      {"grid.files", Kind::paths,
       "Further files to look in for coordinates, masks, a mesh's cells and formula terms."},
      {"grid.x", Kind::texts,
       "The x or longitude coordinates, where the files do not mark them; several if staggered."},
      {"grid.y", Kind::texts, "The same for y or latitude."},
      {"grid.z", Kind::texts,
       "The same for the vertical, which may also be a 3-D variable or an expression such as `P + "
       "PB`."},
      {"grid.mask", Kind::texts,
       "Variables that are 0 outside the state, or \"not NAME\" for the reverse; several if "
       "staggered. By default an ocean model's usual masks; [] for none."},
      {"grid.radians", Kind::flag,
       "Whether the longitudes and latitudes are in radians, where the files do not say."},
      {"grid.connectivity", Kind::flag,
       "Whether to interpolate in an unstructured mesh's own cells, where the files define them.",
       true},
      {"grid.geometry",
       Kind::text,
       "How distance is measured in member files. `auto`: on the sphere if they have longitudes "
       "and latitudes, or a map projection.",
       "auto",
       {},
       {"auto", "spherical", "cartesian"}},
      {"grid.period_x", Kind::number, "The length after which a Cartesian x repeats, or 0.", 0.0,
       not_negative},
      {"grid.period_y", Kind::number, "The same for y.", 0.0, not_negative},
      {"output.overflow",
       Kind::text,
       "What happens to an analysed value that a packed variable cannot store.",
       "error",
       {},
       {"error", "clip"}},
      {"bias.file", Kind::path,
       "For `covey analyse`: the summary.json of the cycle before, with the estimated biases."},
      {"inflation.adaptive_file", Kind::path,
       "For `covey analyse`: the diagnostics/inflation.nc of the cycle before."},
      {"hybrid.files", Kind::paths,
       "For `covey analyse`: the static ensemble, in files like those of `ensemble.files`."},
      {"observations.#.forecast", Kind::paths,
       "For `covey analyse`: the members at this set's own time, in the order of `ensemble.files` "
       "(4D)."},
  };
}

std::vector<Key> member_file_keys() { return Schema({own_keys(), vertical_grid_keys()}).keys(); }

GridSettings read_grid_settings(const Config& config) {
  const auto names = [&](const char* key) {
    return given(config, key, &Config::texts).value_or(std::vector<std::string>{});
  };
  GridSettings grid{.coordinates = {names("grid.x"), names("grid.y"), names("grid.z")},
                    .vertical = read_vertical_grid(config),
                    .member_dimension = given(config, "ensemble.member_dimension", &Config::text),
                    .record = given(config, "ensemble.record", &Config::integer),
                    .geometry = choice<GridGeometry>(config, "grid.geometry"),
                    .period_x = config.number("grid.period_x"),
                    .period_y = config.number("grid.period_y"),
                    .files = names("grid.files"),
                    .masks = given(config, "grid.mask", &Config::texts),
                    .connectivity = config.flag("grid.connectivity"),
                    .radians = given(config, "grid.radians", &Config::flag),
                    .origin = Origin(config)};
  for (const std::string& key : config.keys("fields.")) {
    if (key.ends_with(".coordinates")) grid.coordinates_of[field_of_key(key)] = config.texts(key);
    if (key.ends_with(".mask")) grid.mask_of[field_of_key(key)] = config.text(key);
  }
  return grid;
}

MemberFileSettings read_member_file_settings(const Config& config) {
  MemberFileSettings settings{.files = file_list(config, "ensemble.files"),
                              .variables = config.texts("ensemble.variables"),
                              .operands = read_operands(config),
                              .grid = read_grid_settings(config),
                              .members = given(config, "ensemble.members", &Config::integer),
                              .least_members = has_filter(config) ? 2 : 1,
                              .may_clip = config.text("output.overflow") == "clip",
                              .check_values = config.flag("ensemble.check_values"),
                              .output = read_output_settings(config),
                              .origin = Origin(config)};
  for (const std::string& key : config.keys("fields.")) {
    settings.described.insert(field_of_key(key));
    if (key.ends_with(".units")) settings.units[field_of_key(key)] = config.text(key);
    if (key.ends_with(".land_value")) settings.land_values[field_of_key(key)] = config.number(key);
  }
  return settings;
}

MethodFileSettings read_method_file_settings(const Config& config) {
  check_method_keys(config);
  check_iterations_in_files(config);
  MethodFileSettings settings{.static_members = given(config, "hybrid.members", &Config::integer),
                              .inflation = given(config, "inflation.adaptive_file", &Config::text),
                              .origin = Origin(config)};
  if (needs_static_ensemble(config))
    settings.statics = FileList{"hybrid.files", config.texts("hybrid.files"), false};
  for (int set = 0; set < config.count("observations"); ++set) {
    const std::string key = fmt::format("observations.{}.forecast", set + 1);
    if (config.has(key)) settings.forecasts[set] = file_list(config, key);
  }
  return settings;
}

void refuse_file_keys(const Config& config) {
  check_iterations_in_models(config);
  for (const std::string& key : config.keys()) {
    const auto refuse = [&](const std::string& instead) {
      config.reject(key, "only `covey analyse` reads this; elsewhere " + instead);
    };
    if (key.ends_with(".land_value")) refuse("give the field a mask");
    if (key == "bias.file") refuse("a checkpoint carries the biases");
    if (key == "hybrid.files") refuse("set hybrid.members");
    if (key == "inflation.adaptive_file") refuse("a checkpoint carries the inflation");
    if (key.starts_with("observations.") && key.ends_with(".forecast")) {
      refuse("set schedule.observation_interval");
    }
  }
}

}  // namespace covey
