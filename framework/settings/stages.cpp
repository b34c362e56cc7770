#include "framework/settings/stages.hpp"

#include "framework/settings/analysis.hpp"
#include "framework/settings/iterations.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"
#include "framework/settings/set_methods.hpp"
#include "framework/settings/value_update.hpp"

namespace covey {
namespace {

double static_weight(const Config& config) {
  return has_filter(config) ? config.number("hybrid.weight") : 1;
}

FieldSettings read_field(const Config& config, const std::string& name) {
  const std::string table = "fields." + name + ".";
  FieldSettings field{.transform = choice<Transformation::Kind>(config, table + "transform"),
                      .noise = config.number(table + "noise"),
                      .persistence = config.number(table + "persistence"),
                      .parameter = given(config, table + "parameter", &Config::flag)};
  field.minimum = given(config, table + "minimum", &Config::number)
                      .value_or(field.transform == Transformation::Kind::log ? 0 : field.minimum);
  field.maximum = given(config, table + "maximum", &Config::number).value_or(field.maximum);
  if (field.maximum <= field.minimum) {
    config.reject(table + "maximum", "expected a value above the field's minimum");
  }
  if (field.persistence < 1) field.climate_spread = config.number(table + "climate_spread");
  if (field.persistence == 1 && config.has(table + "climate_spread"))
    config.reject(table + "climate_spread", "needs a persistence below 1");
  if (field.persistence < 1 && (field.bounded() || field.transformed()))
    config.reject(table + "persistence",
                  "this draws the field to 0 and adds noise, past any bound");
  if (field.transform == Transformation::Kind::anamorphosis && needs_static_ensemble(config)) {
    config.reject(table + "transform",
                  "a static ensemble has another distribution than the members that define the "
                  "anamorphosis; use \"log\"");
  }
  return field;
}

InflationSettings read_inflation(const Config& config) {
  const InflationSettings inflation{
      .relax_spread = config.number("inflation.relax_spread"),
      .adaptive_deviation = config.number("inflation.adaptive"),
      .adapts_forecast = config.text("inflation.adaptive_method") == "el-gharamti",
      .adaptive_minimum = config.number("inflation.adaptive_minimum"),
      .adaptive_maximum = config.number("inflation.adaptive_maximum"),
      .adaptive_damping = config.number("inflation.adaptive_damping"),
      .static_noise = config.number("inflation.static_noise")};
  for (const char* key :
       {"inflation.adaptive_method", "inflation.adaptive_minimum", "inflation.adaptive_damping"}) {
    if (inflation.adaptive_deviation == 0 && config.has(key))
      config.reject(key, "needs inflation.adaptive, such as 0.6 for el-gharamti");
  }
  return inflation;
}

void check_combinations(const Config& config, const PipelineSettings& settings, const Logger& log) {
  const AnalysisSettings& analysis = settings.analysis;
  if (settings.hybrid.weight > 0 && !analysis.traits.kalman_mean) {
    config.reject("hybrid.weight", "this filter has no Kalman gain to blend a covariance into");
  }
  if (settings.hybrid.weight > 0 && analysis.by_value.any()) {
    config.reject("hybrid.weight",
                  "a hybrid takes its mean from the ETKF, which would undo rhf, getkf or the "
                  "sampling error correction");
  }
  if (settings.smoother_lag > 0 && settings.hybrid.weight > 0) {
    config.reject("smoother.lag", "a static ensemble has no covariance between two times");
  }
  if (settings.smoother_lag > 0 && analysis.traits.needs_state_gram) {
    config.reject("smoother.lag",
                  "this filter's weights depend on the state that they act on, so they do not "
                  "carry over to the past");
  }
  // Both of these methods take analysis member k for an update of forecast member k.
  const bool mixes =
      !analysis.traits.localizable || config.text("filter.square_root") != "symmetric";
  if (settings.increment_steps > 1 && (mixes || analysis.rotation != Rotation::none)) {
    config.reject(
        "schedule.increment_steps",
        "this filter or rotation mixes the members, so their increments would not be small");
  }
  if (analysis.relax_perturbations > 0 && mixes && log) {
    log(Severity::warning,
        "this filter mixes the members, so inflation.relax_perturbations can lower the spread; "
        "inflation.relax_spread cannot");
  }
}

}  // namespace

std::vector<Key> stage_keys() {
  std::vector<Key> keys{
      {"inflation.relax_spread", Kind::number,
       "Share of the forecast's spread in the analysis' (RTPS).", 0.0, unit_interval},
      {"inflation.adaptive", Kind::number,
       "How fast an inflation that varies in space follows the innovations: its standard "
       "deviation, such as 0.04 for `miyoshi` and 0.6 for `el-gharamti`. 0 is off.",
       0.0, unit_interval},
      {"inflation.adaptive_method",
       Kind::text,
       "`miyoshi` inflates the analysis; `el-gharamti` the forecast, as DART does.",
       "miyoshi",
       {},
       {"miyoshi", "el-gharamti"}},
      {"inflation.adaptive_damping", Kind::number,
       "The share of an adaptive factor's excess over 1 that lasts a cycle; for `miyoshi` only out "
       "of reach.",
       0.9, unit_interval},
      {"inflation.adaptive_minimum",
       Kind::number,
       "The smallest factor that adaptive inflation puts on a variance.",
       1.0,
       {0, 1, true}},
      {"inflation.adaptive_maximum",
       Kind::number,
       "The largest factor that adaptive inflation puts on a variance.",
       4.0,
       {1}},
      {"inflation.static_noise", Kind::number,
       "Adds noise with the static ensemble's covariance, times the square of this.", 0.0,
       not_negative},
      {"fields.*.noise", Kind::number,
       "Standard deviation of independent noise that is added to a field after the analysis.", 0.0,
       not_negative},
      {"fields.*.minimum", Kind::number, "Analysed values below this are raised to it."},
      {"fields.*.maximum", Kind::number, "Analysed values above this are lowered to it."},
      {"fields.*.transform",
       Kind::text,
       "`log` analyses the logarithm of the field's excess over its minimum, or over 0; "
       "`anamorphosis` the normal scores of each value's members.",
       "none",
       {},
       {"none", "log", "anamorphosis"}},
      {"fields.*.persistence", Kind::number,
       "For a bias field: the share of it that lasts from one analysis to the next.", 1.0,
       unit_interval},
      {"fields.*.climate_spread",
       Kind::number,
       "With a persistence below 1: the spread that the field has without observations.",
       {},
       not_negative},
      {"bias.drift", Kind::number,
       "How far a set's constant bias may move between analyses, as a share of its `bias_error`.",
       0.05, unit_interval},
      {"fields.*.parameter", Kind::flag,
       "The field has no position, and is analysed with all observations.", false},
      {"hybrid.weight", Kind::number,
       "Share of the static ensemble in the covariance that updates the mean.", 0.0, unit_interval},
      {"hybrid.scale", Kind::number, "Factor on the static anomalies in that covariance.", 1.0,
       positive},
      {"hybrid.members",
       Kind::integer,
       "Size of the static ensemble, where no files give it.",
       {},
       {2, 100000}},
      {"smoother.lag",
       Kind::integer,
       "Each analysis also corrects so many earlier ones.",
       0,
       {0, 1000}},
      {"schedule.increment_steps",
       Kind::integer,
       "Adds the analysis increment in equal shares, before so many time steps (IAU).",
       1,
       {1, 1e9}},
  };
  for (const std::vector<Key>& more : {set_method_keys("sets.*."), value_update_keys()})
    keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

bool needs_static_ensemble(const Config& config) {
  return static_weight(config) > 0 || config.number("inflation.static_noise") > 0;
}

PipelineSettings read_pipeline_settings(const Config& config, int members, int static_members,
                                        const FilterRegistry& filters, const Logger& log) {
  PipelineSettings settings{
      .analysis = read_analysis_settings(config, members, filters, log),
      .inflation = read_inflation(config),
      .hybrid = {.weight = static_weight(config),
                 .scale = config.number("hybrid.scale"),
                 .make_filter = [] { return builtin_filters().at("denkf")(Config()); }},
      .static_members = static_members,
      .smoother_lag = int(config.integer("smoother.lag")),
      .increment_steps = config.integer("schedule.increment_steps"),
      .origin = Origin(config)};
  for (const std::string& key : config.keys("fields.")) {
    const std::string name = field_of_key(key);
    if (settings.fields.contains(name)) continue;
    (settings.fields[name] = read_field(config, name)).first_key = key;
  }
  read_value_update(config, filters, settings.analysis);
  read_all_set_methods(config, settings, log);
  settings.impact = config.has("output.impact") && config.flag("output.impact");
  if (settings.impact && !config.flag("output.statistics"))
    config.reject("output.impact", "needs output.statistics, whose file holds the maps");
  check_combinations(config, settings, log);
  if (static_members == 0 && needs_static_ensemble(config))
    settings.static_members = int(config.integer("hybrid.members"));
  add_iterations(config, settings);
  return settings;
}

}  // namespace covey
