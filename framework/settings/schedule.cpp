#include "framework/settings/schedule.hpp"

#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"

namespace covey {

std::vector<Key> window_keys() {
  return {
      {"schedule.observation_interval",
       Kind::integer,
       "Time steps from one set of observations to the next. Below the steps between "
       "analyses, each is compared with the forecast at its own time (4D).",
       {},
       {1}},
      {"diagnostics.residuals", Kind::flag,
       "Observes each analysis too, for Desroziers' estimates and the degrees of freedom for "
       "signal. `covey analyse` always does.",
       false},
  };
}

std::vector<Key> coupling_keys() {
  return {
      {"schedule.analysis_interval",
       Kind::integer,
       "Coupled models: time steps from one analysis to the next.",
       1,
       {1}},
      {"checkpoint.file", Kind::path,
       "Coupled models: the checkpoint that SIGTERM, SIGUSR1 and `checkpoint.interval` write."},
      {"checkpoint.interval",
       Kind::integer,
       "Time steps between checkpoints: a multiple of those between analyses.",
       {},
       {1}},
  };
}

Schedule read_window(const Config& config, Index steps, const std::string& name) {
  const std::string key = "schedule.observation_interval";
  const Index interval = given(config, key, &Config::integer).value_or(steps);
  if (steps % interval != 0) config.reject(key, "expected a divisor of " + name);
  if (config.integer("schedule.increment_steps") > steps) {
    config.reject("schedule.increment_steps",
                  "expected at most " + name + ": an increment must be in before the next");
  }
  return {.analysis_interval = steps,
          .observation_interval = interval,
          .review = config.flag("diagnostics.residuals") ? Review::residuals : Review::innovations};
}

Schedule read_schedule(const Config& config) {
  const std::string key = "schedule.analysis_interval";
  Schedule schedule = read_window(config, config.integer(key), key);
  schedule.checkpoint_file = given(config, "checkpoint.file", &Config::text).value_or("");
  schedule.checkpoint_interval = given(config, "checkpoint.interval", &Config::integer).value_or(0);
  if (schedule.checkpoint_interval > 0 && schedule.checkpoint_file.empty()) {
    config.reject("checkpoint.interval", "needs checkpoint.file");
  }
  if (schedule.checkpoint_interval % schedule.analysis_interval != 0) {
    config.reject("checkpoint.interval", "expected a multiple of " + key);
  }
  return schedule;
}

}  // namespace covey
