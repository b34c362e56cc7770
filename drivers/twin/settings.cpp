#include "drivers/twin/settings.hpp"

#include <fmt/core.h>

#include "framework/base/suggest.hpp"
#include "framework/settings/dynamics.hpp"
#include "framework/settings/member_files.hpp"
#include "framework/settings/reading.hpp"
#include "framework/settings/schedule.hpp"
#include "framework/settings/stages.hpp"

namespace covey {
namespace {

void check_network(const Config& config, const Config& usual) {
  const std::string moving = "twin.moving_observations";
  if (!config.has(moving)) return;
  for (const char* key : {"twin.observe_every", "twin.observe_offset"}) {
    if (config.has(key)) config.reject(key, "expected either fixed points or " + moving);
  }
  const Index size = (config.has("model.size") ? config : usual).integer("model.size");
  if (config.integer(moving) > size)
    config.reject(moving, fmt::format("expected at most the model's {} points", size));
}

}  // namespace

ModelEntry find_model(const Config& config) {
  const std::string wanted = config.text("model.name");
  std::vector<std::string> names;
  for (const auto& [name, entry] : builtin_models()) {
    if (name == wanted) return entry;
    names.push_back(name);
  }
  config.reject("model.name", expected_one_of(wanted, names));
}

Config with_usual_values(Config config) {
  const ModelEntry model = find_model(config);
  const Config usual = model.usual(config);
  for (const std::string& key : config.keys("model.")) {
    const bool applies = usual.has(key == "model.integrator"       ? "model.time_step"
                                   : key == "model.forcing_spread" ? "model.forcing"
                                                                   : key);
    if (key != "model.name" && !applies) {
      config.reject(key, "not a key of the model " + config.text("model.name"));
    }
  }
  for (const std::string name : {"forcing", "viscosity"}) {
    if (!config.has("twin." + name) || usual.has("model." + name)) continue;
    config.reject("twin." + name,
                  fmt::format("the model {} has no {}", config.text("model.name"), name));
  }
  check_network(config, usual);
  for (const std::string& key : usual.keys()) {
    const bool replaced =
        key.starts_with("twin.observe_") && config.has("twin.moving_observations");
    if (!config.has(key) && !replaced) config.set(key, usual.value(key));
  }
  read_window(config, config.integer("twin.steps_per_cycle"), "twin.steps_per_cycle");
  refuse_file_keys(config);
  for (const std::string& key : config.keys("checkpoint.")) {
    config.reject(key, "this is for coupled models; set twin.checkpoint_every");
  }
  const Index cycles = config.integer("twin.cycles");
  if (!config.has("twin.burn_in"))
    config.set("twin.burn_in", Index(model.burn_in * double(cycles)));
  if (config.integer("twin.burn_in") >= cycles) {
    config.reject("twin.burn_in", fmt::format("expected fewer than the {} cycles", cycles));
  }
  if (config.has("dynamics.factorize_every") &&
      config.integer("twin.steps_per_cycle") % config.integer("dynamics.factorize_every") != 0) {
    config.reject("dynamics.factorize_every", "expected a divisor of twin.steps_per_cycle");
  }
  return config;
}

TwinSettings read_twin_settings(const Config& complete, const std::string& checkpoint,
                                const Logger& log) {
  const Index steps = complete.integer("twin.steps_per_cycle");
  TwinSettings settings{
      .driver = {read_window(complete, steps, "twin.steps_per_cycle"),
                 read_pipeline_settings(complete, int(complete.integer("ensemble.members")), 0,
                                        builtin_filters(), log),
                 read_dynamics_settings(complete)},
      .diagnostics = {complete.texts("diagnostics.include"), complete.integer("diagnostics.point"),
                      complete.integer("twin.burn_in")},
      .cycles = complete.integer("twin.cycles"),
      .assimilate = complete.flag("twin.assimilate")};
  if (const Index size = complete.integer("model.size"); settings.diagnostics.point >= size) {
    complete.reject("diagnostics.point", fmt::format("expected a point below {}", size));
  }
  Schedule& schedule = settings.driver.schedule;
  schedule.counts_cycles = true;
  schedule.checkpoint_file = checkpoint;
  schedule.checkpoint_interval =
      steps * std::min(given(complete, "twin.checkpoint_every", &Config::integer).value_or(0),
                       settings.cycles);
  if (!settings.assimilate) schedule.review = Review::none;
  settings.driver.dynamics.follows_analyses = settings.assimilate;
  return settings;
}

}  // namespace covey
