#include "framework/settings/analysis.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "framework/base/suggest.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"
#include "framework/settings/value_update.hpp"
#include "framework/settings/vertical.hpp"

namespace covey {
namespace {

constexpr const char* enoi = "enoi";

void check_enoi(const Config& config) {
  for (const char* table : {"inflation.", "filter.", "fields."}) {
    for (const std::string& key : config.keys(table)) {
      const bool applies =
          key == "filter.method" || (key.starts_with("fields.") && !key.ends_with(".noise"));
      if (applies || Schema::of(config).find(key)->fallback == config.value(key)) continue;
      config.reject(key,
                    "enoi changes only the mean; hybrid.scale sets the size of its covariance");
    }
  }
  if (config.has("hybrid.weight") && config.number("hybrid.weight") != 1) {
    config.reject("hybrid.weight", "enoi has the static covariance alone; a hybrid needs a filter");
  }
}

Localization read_localization(const Config& config) {
  const std::vector<std::string> keys = config.keys("localization.");
  if (keys.empty()) return {};
  if (!config.has("localization.radius")) config.reject(keys[0], "needs localization.radius");
  Localization localization{
      .radius = config.number("localization.radius"),
      .vertical_radius = given(config, "localization.vertical_radius", &Config::number).value_or(0),
      .taper = choice<Taper>(config, "localization.taper")};
  const auto count = [&](const char* key) { return config.has(key) ? config.integer(key) : 0; };
  localization.stride = config.integer("localization.stride");
  localization.vertical_stride = config.integer("localization.vertical_stride");
  localization.max_observations = count("localization.max_observations");
  localization.target_observations = count("localization.target_observations");
  if (const char* key = "localization.minimum_radius"; config.has(key)) {
    localization.minimum_radius = config.number(key);
    if (localization.target_observations == 0)
      config.reject(key, "needs localization.target_observations");
    if (localization.minimum_radius > localization.radius)
      config.reject(key, "expected at most localization.radius");
  }
  return localization;
}

/// A serial filter solves for no column, and its observations also act on each other.
void check_serial_localization(const Config& config, const Localization& localization) {
  for (const auto& [key, set] :
       {std::pair("localization.stride", localization.stride > 1),
        std::pair("localization.vertical_stride", localization.vertical_stride > 1),
        std::pair("localization.max_observations", localization.max_observations > 0),
        std::pair("localization.target_observations", localization.target_observations > 0)}) {
    if (!set) continue;
    config.reject(key, fmt::format("{} takes the observations one at a time; expected a filter "
                                   "that solves for each column, such as estkf or denkf",
                                   config.text("filter.method")));
  }
}

FilterMaker choose_filter(const Config& config, const FilterRegistry& filters) {
  const std::string method = config.text("filter.method");
  const auto base = by_value_methods().find(method);
  const bool derived = base != by_value_methods().end() && !filters.contains(method);
  const auto entry = filters.find(derived ? base->second : method);
  if (entry == filters.end())
    config.reject("filter.method", expected_one_of(method, method_names(filters)));
  return [make = entry->second, config, check = config.flag("filter.check")] {
    return check ? checked(make(config)) : make(config);
  };
}

}  // namespace

static std::vector<Key> own_keys() {
  return {
      {"seed", Kind::integer, "Seed of all random numbers.", 1, not_negative},
      {"ensemble.members", Kind::integer, "Ensemble size; 1 only for `enoi`.", {}, {1, 100000}},
      {"filter.method", Kind::text, "The filter; `covey list filters` names them.", "estkf"},
      {"filter.square_root",
       Kind::text,
       "Which square root of the analysis covariance makes the transform.",
       "symmetric",
       {},
       {"symmetric", "cholesky", "one-sided"}},
      {"filter.rotation",
       Kind::text,
       "Random rotation of the analysis anomalies, new in each cycle.",
       "none",
       {},
       {"none", "mean-preserving", "random"}},
      {"filter.solver",
       Kind::text,
       "`auto` picks the fastest exact route for each column; `eigen` always decomposes.",
       "auto",
       {},
       {"auto", "eigen"}},
      {"filter.bandwidth", Kind::number,
       "Noise on the copies that `particle` resamples, as a share of the analysis spread.", 1.0,
       not_negative},
      {"filter.tempering", Kind::number,
       "`netf`, `particle` and `lknetf` flatten their weights until the effective ensemble size is "
       "this share of the members. 0 is off.",
       0.0, unit_interval},
      {"filter.split", Kind::number,
       "For `lknetf`: α in the rule for the ETKF's share γ of the likelihood.", 0.95,
       unit_interval},
      {"filter.split_rule",
       Kind::text,
       "For `lknetf`: `linear` is γ = α (1 − N/m), for the effective ensemble size N; `threshold` "
       "the least γ that leaves the NETF N ≥ α m; `fixed` γ = α.",
       "linear",
       {},
       {"linear", "threshold", "fixed"}},
      {"filter.split_moments",
       Kind::number,
       "For `lknetf`: κ, usually the ensemble size. Raises γ to min(1 − s/√κ, 1 − k/κ), for the "
       "observed members' mean absolute skewness s and excess kurtosis k.",
       {},
       positive},
      {"filter.split_order",
       Kind::text,
       "For `lknetf`: which filter goes first, or a blend of both analyses of the forecast.",
       "netf-first",
       {},
       {"netf-first", "etkf-first", "blend"}},
      {"filter.iterations",
       Kind::integer,
       "The most Gauss-Newton steps of `ienks` in one analysis.",
       10,
       {1, 1000}},
      {"filter.tolerance", Kind::number,
       "`ienks` stops once a step moves the mean by less than so many standard deviations of the "
       "analysis, everywhere.",
       0.01, not_negative},
      {"filter.window",
       Kind::integer,
       "`ienks` and `filter.passes` update the ensemble of so many analyses ago, and run the model "
       "again from there. 0 repeats only the observation operators.",
       1,
       {0, 1000}},
      {"filter.passes",
       Kind::integer,
       "ES-MDA: assimilates the observations so many times, with as many times their variance.",
       1,
       {1, 1000}},
      {"filter.pass",
       Kind::integer,
       "Which of the `filter.passes` this `covey analyse` is, from 1.",
       {},
       {1, 1000}},
      {"filter.check", Kind::flag,
       "Stop if a transform of the filter is not an unbiased square root.", false},
      {"filter.options.*", Kind::any, "Options of a filter of your own."},
      {"inflation.forgetting",
       Kind::number,
       "The forecast covariance is divided by this.",
       1.0,
       {0, 1, true}},
      {"inflation.prior", Kind::number, "Factor on the anomalies before the analysis.", 1.0,
       positive},
      {"inflation.posterior", Kind::number, "Factor on the anomalies after the analysis.", 1.0,
       positive},
      {"inflation.relax_perturbations", Kind::number,
       "Share of the forecast's anomalies in the analysis' (RTPP).", 0.0, unit_interval},
      {"localization.radius",
       Kind::number,
       "Distance at which the taper reaches zero: km on the sphere, else the coordinates' units. "
       "Without it the analysis is global.",
       {},
       positive},
      {"localization.vertical_radius",
       Kind::number,
       "The same in the vertical coordinate. Without it a column shares one transform.",
       {},
       positive},
      {"localization.taper",
       Kind::text,
       "Weight of an observation by its distance.",
       "gaspari-cohn",
       {},
       {"gaspari-cohn", "boxcar", "gaussian", "exponential", "gaspari-cohn-squared"}},
      {"localization.stride",
       Kind::integer,
       "Solve at every so many points along x and y, and interpolate the weights between.",
       1,
       {1, 1e6}},
      {"localization.vertical_stride",
       Kind::integer,
       "The same for levels, under a vertical taper.",
       1,
       {1, 1e6}},
      {"localization.max_observations",
       Kind::integer,
       "A column takes only the nearest so many observations.",
       {},
       {1}},
      {"localization.target_observations",
       Kind::integer,
       "Where more observations are in reach, the radius shrinks to leave about so many.",
       {},
       {1}},
      {"localization.minimum_radius",
       Kind::number,
       "`target_observations` does not shrink the radius below this.",
       {},
       positive},
  };
}

std::vector<Key> analysis_keys() {
  return Schema({own_keys(), vertical_localization_keys()}).keys();
}

std::vector<std::string> method_names(const FilterRegistry& filters) {
  std::vector<std::string> names;
  for (const auto& [name, factory] : filters) names.push_back(name);
  if (!filters.contains(enoi)) names.insert(std::ranges::lower_bound(names, enoi), enoi);
  for (const auto& [name, base] : by_value_methods()) {
    if (!filters.contains(name)) names.insert(std::ranges::lower_bound(names, name), name);
  }
  return names;
}

bool has_filter(const Config& config) { return config.text("filter.method") != enoi; }

AnalysisSettings read_analysis_settings(const Config& config, int members,
                                        const FilterRegistry& filters, const Logger& log) {
  AnalysisSettings settings{
      .seed = config.integer("seed"),
      .members = members,
      .prior = config.number("inflation.prior") / std::sqrt(config.number("inflation.forgetting")),
      .posterior = config.number("inflation.posterior"),
      .relax_perturbations = config.number("inflation.relax_perturbations"),
      .rotation = choice<Rotation>(config, "filter.rotation"),
      .fast = config.text("filter.solver") == "auto",
      .localization = read_localization(config)};
  read_vertical_localization(config, settings.localization);
  if (!has_filter(config)) {
    check_enoi(config);
    return settings;
  }
  if (members < 2) {
    config.reject("ensemble.members", "expected at least 2, unless filter.method is \"enoi\"");
  }
  settings.make_filter = choose_filter(config, filters);
  const FilterTraits& traits = settings.traits = settings.make_filter()->traits();
  if (settings.localization.radius > 0 && (!traits.localizable || traits.needs_state_gram)) {
    config.reject("localization.radius",
                  fmt::format("this form of {} has no local analysis: the transforms of "
                              "neighbouring columns would not fit together",
                              config.text("filter.method")));
  }
  if (dynamic_cast<const SerialFilter*>(settings.make_filter().get()) != nullptr)
    check_serial_localization(config, settings.localization);
  if (log && !traits.warning.empty()) log(Severity::warning, traits.warning);
  if (log && settings.rotation == Rotation::random) {
    log(Severity::warning,
        "filter.rotation = \"random\" is biased: it shifts the ensemble mean and loses spread "
        "(Sakov and Oke 2008); \"mean-preserving\" does not");
  }
  return settings;
}

}  // namespace covey
