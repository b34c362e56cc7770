#include "framework/settings/set_methods.hpp"

#include <fmt/core.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "framework/settings/keys.hpp"
#include "framework/settings/reading.hpp"

namespace covey {
namespace {

/// The estimates in the summary of an earlier `covey analyse`.
std::map<std::string, SetBias> read_earlier_biases(const Config& config) {
  std::ifstream file(config.text("bias.file"));
  if (!file) config.reject("bias.file", "no such file");
  std::map<std::string, SetBias> biases;
  try {
    const nlohmann::json summary = nlohmann::json::parse(file);
    for (const nlohmann::json& set : summary.at("sets")) {
      if (!set.contains("estimated_bias")) continue;
      const nlohmann::json& bias = set["estimated_bias"];
      biases[set.at("name").get<std::string>()] = {bias.at("value").get<double>(),
                                                   bias.at("error").get<double>()};
    }
  } catch (const nlohmann::json::exception&) {
    config.reject("bias.file", "expected the summary.json of an earlier `covey analyse`");
  }
  return biases;
}

}  // namespace

std::vector<Key> set_method_keys(const std::string& table) {
  const bool by_name = table.starts_with("sets.");
  std::vector<Key> keys{
      {"error_factor", Kind::number,
       "Multiplies the set's standard deviations: the root of EnKF-C's R-factor.", 1.0, positive},
      {"k_factor",
       Kind::number,
       "Raises an error until the increment stays below so many forecast spreads; 2 is usual.",
       {},
       positive},
      {"bias", Kind::number,
       "Is taken off the set's values, in the field's units. With `bias_error`, a first guess.",
       0.0},
      {"bias_error",
       Kind::number,
       "The set's constant bias is estimated, from a first guess with this standard deviation.",
       {},
       positive},
      {"like", Kind::text,
       "The field whose bounds and transform hold for what the operator computes, or `none`. By "
       "default the observed one."}};
  for (Key& key : keys) {
    if (by_name) {
      key.meaning = fmt::format("As `observations.#.{}`, for the set of this name from any source.",
                                key.name);
    }
    key.name = table + key.name;
  }
  return keys;
}

std::vector<Key> observation_method_keys() { return set_method_keys("observations.#."); }

SetMethods read_set_methods(const Config& config, const std::string& table) {
  return {.error_factor = config.number(table + "error_factor"),
          .k_factor = given(config, table + "k_factor", &Config::number).value_or(0),
          .bias = config.number(table + "bias"),
          .bias_error = given(config, table + "bias_error", &Config::number).value_or(0),
          .like = given(config, table + "like", &Config::text).value_or("")};
}

void read_all_set_methods(const Config& config, PipelineSettings& settings, const Logger& log) {
  bool estimates = false;
  std::vector<std::string> keys = config.keys("observations.");
  for (const std::string& key : config.keys("sets.")) {
    const std::string name = field_of_key(key);
    settings.sets[name] = read_set_methods(config, fmt::format("sets.{}.", name));
    keys.push_back(key);
  }
  if (config.has("bias.file")) settings.bias.earlier = read_earlier_biases(config);
  for (const std::string& key : keys) {
    settings.moderates |= key.ends_with(".k_factor");
    settings.bias.wanted |= key.ends_with(".bias") || key.ends_with(".bias_error");
    if (!key.ends_with(".bias_error")) continue;
    estimates = true;
    std::string name = field_of_key(key);
    if (key.starts_with("observations.")) {
      const std::string name_key = fmt::format("observations.{}.name", name);
      if (!config.has(name_key))
        config.reject(key, fmt::format("needs {}, under which the estimate is kept", name_key));
      name = config.text(name_key);
    }
    if (log && config.has("bias.file") && !settings.bias.earlier.contains(name)) {
      log(Severity::warning,
          fmt::format("bias.file has no estimate for the set {}, which starts afresh", name));
    }
  }
  for (const std::string& key : config.keys("bias.")) {
    if (!estimates) config.reject(key, "needs a set with a bias_error");
  }
  settings.bias.drift = config.number("bias.drift");
}

}  // namespace covey
