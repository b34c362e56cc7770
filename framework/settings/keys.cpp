#include "framework/settings/keys.hpp"

#include <string>

namespace covey {
namespace {

/// The tables of the program's commands. A coupled model may keep them in its own configuration
/// and read them back, with the defaults of release 0.2.0. This list never grows.
std::vector<Key> passed_through() {
  const std::vector<std::pair<std::string, Config::Value>> defaults{
      {"bench.scaling", "weak"},
      {"bench.columns", 128},
      {"bench.levels", 8},
      {"bench.observe_every", 4},
      {"bench.observed_side", 1.0},
      {"bench.analysis", "local"},
      {"bench.error_correlation", 0.0},
      {"bench.cycles", 3},
      {"model.name", "lorenz96"},
      {"model.forcing_spread", 0.0},
      {"model.integrator", "rk4"},
      {"ensemble.sampling", "noise"},
      {"ensemble.spread", 1.0},
      {"ensemble.snapshots", 200},
      {"ensemble.snapshot_steps", 50},
      {"twin.steps_per_cycle", 1},
      {"twin.observe_every", 1},
      {"twin.observe_offset", 0},
      {"twin.observation_error", 1.0},
      {"twin.observation_noise", true},
      {"twin.assimilate", true},
      {"diagnostics.include", std::vector<std::string>{}},
      {"diagnostics.point", 0}};
  std::vector<Key> keys{{"twin.restart", Kind::path}};
  for (const auto& [name, value] : defaults) keys.push_back({name, Kind::any, "", value});
  for (const char* table : {"bench.*", "model.*", "twin.*", "sweep.**"})
    keys.push_back({table, Kind::any});
  return keys;
}

}  // namespace

const Schema& coupling_schema() {
  // `model.time_step` is the unit of growth rates.
  static const Schema schema({analysis_keys(),
                              parallel_keys(),
                              storage_keys(),
                              stage_keys(),
                              observation_method_keys(),
                              dynamics_keys(),
                              window_keys(),
                              coupling_keys(),
                              coupled_run_keys(),
                              observation_keys(),
                              {{"model.time_step", Kind::number, "", {}, positive}}});
  return schema;
}

const Schema& library_schema() {
  static const Schema schema({coupling_schema().keys(), member_file_keys(), directory_keys(),
                              output_keys(), passed_through()});
  return schema;
}

}  // namespace covey
