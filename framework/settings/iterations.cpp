#include "framework/settings/iterations.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "framework/settings/reading.hpp"

namespace covey {
namespace {

/// Whether a key is given with another value than its default.
bool changed(const Config& config, const std::string& key) {
  return config.has(key) && Schema::of(config).find(key)->fallback != config.value(key);
}

void refuse(const Config& config, std::initializer_list<const char*> keys,
            std::string_view reason) {
  for (const char* key : keys) {
    if (changed(config, key)) config.reject(key, reason);
  }
}

void check_owners(const Config& config, const std::string& method) {
  const auto only = [&](bool applies, std::initializer_list<const char*> keys, const char* owner) {
    for (const char* key : keys) {
      if (applies || !config.has(key)) continue;
      config.reject(key, fmt::format("this is only for {}; leave the key out", owner));
    }
  };
  only(method == "netf" || method == "lknetf" || method == "particle", {"filter.tempering"},
       "netf, lknetf and particle");
  only(method == "lknetf",
       {"filter.split", "filter.split_rule", "filter.split_moments", "filter.split_order"},
       "lknetf");
  only(method == "ienks", {"filter.iterations", "filter.tolerance"},
       "filter.method = \"ienks\" (any other filter takes filter.passes)");
  only(method == "ienks" || config.has("filter.passes"), {"filter.window"},
       "filter.method = \"ienks\" and filter.passes");
  only(config.has("filter.passes"), {"filter.pass"}, "filter.passes");
  if (method == "ienks") {
    refuse(config, {"filter.passes"},
           "ienks iterates by itself: set filter.iterations, or choose another filter");
  }
}

/// For what acts at every analysis step, which a rerun of the model passes without stopping.
void check_reruns(const Config& config, const IterationSettings& iteration) {
  refuse(config, {"schedule.increment_steps"},
         "an iterated analysis is a run of the model, and has no increment to add in shares");
  refuse(config, {"ensemble.on_failure"},
         "a member that is replaced in one run no longer belongs to its start in the window");
  for (const std::string& key : config.keys("dynamics.")) {
    refuse(config, {key.c_str()}, "this would not be repeated when the model runs again");
  }
  if (config.integer("smoother.lag") > iteration.window) {
    config.reject("smoother.lag",
                  fmt::format("expected at most filter.window = {}: the smoothed states are those "
                              "of the model's last run through the window",
                              iteration.window));
  }
}

}  // namespace

void add_iterations(const Config& config, PipelineSettings& settings) {
  const std::string method = config.text("filter.method");
  check_owners(config, method);
  const bool gauss_newton = method == "ienks";
  const IterationSettings iteration{
      .gauss_newton = gauss_newton,
      .rounds = int(config.integer(gauss_newton ? "filter.iterations" : "filter.passes")),
      .window = int(config.integer("filter.window")),
      .tolerance = config.number("filter.tolerance")};
  const Index pass = given(config, "filter.pass", &Config::integer).value_or(0);
  if (pass > iteration.rounds) {
    config.reject("filter.pass",
                  fmt::format("expected at most filter.passes = {}", iteration.rounds));
  }
  if (!iteration.wanted()) return;
  refuse(config, {"hybrid.weight"},
         "a static covariance learns nothing from one round to the next, and has no trajectories");
  refuse(config, {"inflation.adaptive"},
         "this learns from a forecast's innovations, which the later rounds no longer have");
  if (!gauss_newton) {
    refuse(config,
           {"inflation.forgetting", "inflation.prior", "inflation.relax_perturbations",
            "inflation.relax_spread"},
           "this would act anew in each of the filter.passes; use inflation.posterior, which acts "
           "after the last");
  }
  for (const std::string& key : config.keys()) {
    if (key.ends_with(".k_factor") || key.ends_with(".bias_error"))
      config.reject(key, "this would judge the same innovations again in every round");
    if (gauss_newton && key.ends_with(".transform") && config.text(key) == "anamorphosis")
      config.reject(key, "the normal scores would differ from round to round; use \"log\"");
  }
  if (pass == 0) {
    check_reruns(config, iteration);
    settings.iteration = iteration;
    return;
  }
  if (pass < iteration.rounds) settings = for_early_rounds(std::move(settings));
  settings.analysis.seed ^= (iteration.rounds - pass) * pass_offset;
  settings.iteration.error_factor = std::sqrt(double(iteration.rounds));
}

PipelineSettings for_early_rounds(PipelineSettings settings) {
  settings.analysis.posterior = 1;
  settings.analysis.relax_perturbations = 0;
  settings.analysis.rotation = Rotation::none;
  settings.inflation = {};
  settings.smoother_lag = 0;
  for (auto& [name, field] : settings.fields) {
    field.noise = 0;
    field.persistence = 1;
  }
  return settings;
}

void check_iterations_in_files(const Config& config) {
  if (config.text("filter.method") == "ienks") {
    config.reject("filter.method",
                  "ienks runs the model again, which `covey analyse` cannot; run it yourself "
                  "between the filter.passes of ES-MDA");
  }
  if (config.has("filter.window")) {
    config.reject("filter.window", "`covey analyse` runs no model; leave the key out");
  }
  if (config.integer("filter.passes") > 1 && !config.has("filter.pass")) {
    config.reject("filter.passes",
                  "each `covey analyse` is one pass: say which with --set filter.pass=1, 2, ...");
  }
}

void check_iterations_in_models(const Config& config) {
  if (!config.has("filter.pass")) return;
  config.reject("filter.pass", "this is for `covey analyse`; with a model Covey makes all passes");
}

}  // namespace covey
