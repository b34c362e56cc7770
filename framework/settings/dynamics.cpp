#include "framework/settings/dynamics.hpp"

#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"

namespace covey {
namespace {

/// These methods pair each member with itself at another time, or keep it within bounds.
void check_other_tables(const Config& config, const DynamicsSettings& settings) {
  const bool turns = settings.reorthogonalize;
  const bool rescales = settings.rescale_every > 0;
  const auto refuse = [&](const std::string& key, bool used) {
    if (used) config.reject(key, "cannot be combined with a `dynamics` table that mixes members");
  };
  refuse("smoother.lag", config.integer("smoother.lag") > 0 && (turns || rescales));
  refuse("schedule.increment_steps", config.integer("schedule.increment_steps") > 1);
  refuse("schedule.observation_interval",
         config.has("schedule.observation_interval") && (rescales || (turns && settings.due(0))));
  for (const std::string& key : config.keys("fields.")) {
    const bool bounds = key.ends_with(".minimum") || key.ends_with(".maximum") ||
                        (key.ends_with(".transform") && config.text(key) != "none");
    if (bounds && (turns || rescales)) {
      config.reject(key, "a `dynamics` table that mixes members cannot keep them within a bound");
    }
  }
  if (config.has("ensemble.members") && config.integer("ensemble.members") < 2) {
    config.reject("ensemble.members", "expected at least 2 with a `dynamics` table");
  }
}

}  // namespace

std::vector<Key> dynamics_keys() {
  return {
      {"dynamics.factorize_every",
       Kind::integer,
       "Model steps between the updates of a continuous factorization of the ensemble.",
       {},
       {1, 1e9}},
      {"dynamics.analysis_steps",
       Kind::integer,
       "Makes `etkf-ode` the factorized EnKF, with this many Euler steps.",
       {},
       {1, 1e6}},
      {"dynamics.reorthogonalize", Kind::flag,
       "Turns the members to the ensemble's singular vectors after each analysis and each update "
       "of the factorization.",
       false},
      {"dynamics.basis",
       Kind::text,
       "How re-orthogonalization shares the singular vectors among the members.",
       "cosine",
       {},
       {"cosine", "householder"}},
      {"dynamics.signs",
       Kind::text,
       "The singular vectors' signs when an analysis is re-orthogonalized.",
       "continuous",
       {},
       {"continuous", "random"}},
      {"dynamics.rescale",
       Kind::text,
       "Resets the anomalies and measures their growth: by the polar factorization (`breeding`), "
       "or by QR (`lyapunov`).",
       "none",
       {},
       {"none", "breeding", "lyapunov"}},
      {"dynamics.rescale_every", Kind::integer, "Model steps between resets.", 1, {1, 1e9}},
      {"dynamics.amplitude", Kind::number, "The anomalies' singular values after a reset.", 1e-4,
       positive},
      {"dynamics.burn_in", Kind::integer, "Resets left out of the mean growth rates.", 0,
       not_negative},
  };
}

DynamicsSettings read_dynamics_settings(const Config& config) {
  const std::string rescale = config.text("dynamics.rescale");
  DynamicsSettings settings{
      .factorize_every = given(config, "dynamics.factorize_every", &Config::integer).value_or(0),
      .rescale_every = rescale == "none" ? 0 : config.integer("dynamics.rescale_every"),
      .by_qr = rescale == "lyapunov",
      .reorthogonalize = config.flag("dynamics.reorthogonalize"),
      .cosine_basis = config.text("dynamics.basis") == "cosine",
      .random_signs = config.text("dynamics.signs") == "random",
      .seed = config.integer("seed"),
      .amplitude = config.number("dynamics.amplitude"),
      .burn_in = config.integer("dynamics.burn_in"),
      .time_step = given(config, "model.time_step", &Config::number).value_or(1),
      .origin = Origin(config)};
  for (const char* key : {"dynamics.rescale_every", "dynamics.amplitude", "dynamics.burn_in"}) {
    if (rescale == "none" && config.has(key))
      config.reject(key, "has no effect without dynamics.rescale");
  }
  if (settings.reorthogonalize && settings.by_qr) {
    config.reject("dynamics.reorthogonalize", "would mix the directions that QR keeps apart");
  }
  if (settings.due(0) || settings.reorthogonalize) check_other_tables(config, settings);
  return settings;
}

}  // namespace covey
