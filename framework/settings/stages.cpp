#include "framework/settings/stages.hpp"

#include "framework/settings/analysis.hpp"
#include "framework/settings/iterations.hpp"
#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"

namespace covey {
namespace {

double static_weight(const Config& config) {
  return has_filter(config) ? config.number("hybrid.weight") : 1;
}

FieldSettings read_field(const Config& config, const std::string& name) {
  const std::string table = "fields." + name + ".";
  FieldSettings field{.logarithmic = config.text(table + "transform") == "log",
                      .noise = config.number(table + "noise"),
                      .parameter = given(config, table + "parameter", &Config::flag)};
  field.minimum = given(config, table + "minimum", &Config::number)
                      .value_or(field.logarithmic ? 0 : field.minimum);
  field.maximum = given(config, table + "maximum", &Config::number).value_or(field.maximum);
  if (field.maximum <= field.minimum) {
    config.reject(table + "maximum", "expected a value above the field's minimum");
  }
  return field;
}

void check_combinations(const Config& config, const PipelineSettings& settings, const Logger& log) {
  const AnalysisSettings& analysis = settings.analysis;
  if (settings.hybrid.weight > 0 && !analysis.traits.kalman_mean) {
    config.reject("hybrid.weight", "this filter has no Kalman gain to blend a covariance into");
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
  return {
      {"inflation.relax_spread", Kind::number,
       "Share of the forecast's spread in the analysis' (RTPS).", 0.0, unit_interval},
      {"inflation.adaptive", Kind::number,
       "How fast an inflation that varies in space follows the innovations: its standard "
       "deviation, such as 0.04. 0 is off.",
       0.0, unit_interval},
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
       "`log` analyses the logarithm of the field's excess over its minimum, or over 0.",
       "none",
       {},
       {"none", "log"}},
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
}

bool needs_static_ensemble(const Config& config) {
  return static_weight(config) > 0 || config.number("inflation.static_noise") > 0;
}

PipelineSettings read_pipeline_settings(const Config& config, int members, int static_members,
                                        const FilterRegistry& filters, const Logger& log) {
  PipelineSettings settings{
      .analysis = read_analysis_settings(config, members, filters, log),
      .inflation = {.relax_spread = config.number("inflation.relax_spread"),
                    .adaptive_deviation = config.number("inflation.adaptive"),
                    .adaptive_maximum = config.number("inflation.adaptive_maximum"),
                    .static_noise = config.number("inflation.static_noise")},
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
  check_combinations(config, settings, log);
  if (static_members == 0 && needs_static_ensemble(config))
    settings.static_members = int(config.integer("hybrid.members"));
  add_iterations(config, settings);
  return settings;
}

}  // namespace covey
