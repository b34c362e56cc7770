#include "drivers/commands/init/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "drivers/commands/init/file_draft.hpp"
#include "drivers/commands/init/observation_draft.hpp"
#include "drivers/twin/keys.hpp"
#include "drivers/twin/settings.hpp"
#include "framework/base/file_patterns.hpp"
#include "framework/base/suggest.hpp"
#include "models/twin_model.hpp"

namespace covey {
namespace {

/// As comment lines of at most 100 bytes.
std::string comment(std::string text) {
  constexpr std::size_t room = 98;
  std::string lines;
  while (!text.empty()) {
    const std::size_t end = text.size() > room ? text.rfind(' ', room) : std::string::npos;
    lines += "# " + text.substr(0, end) + "\n";
    text.erase(0, end == std::string::npos ? end : end + 1);
  }
  return lines;
}

std::string twin_draft(const std::string& model) {
  Config config = twin_schema().empty();
  config.set("model.name", model);
  config = with_usual_values(config);
  const std::string burn_in = to_toml(config.value("twin.burn_in"));
  config.erase("twin.burn_in");  // so that it follows twin.cycles
  for (const char* key :
       {"filter.method", "twin.observe_every", "twin.observation_error", "output.directory"}) {
    config.set(key, config.value(key));
  }
  if (config.has("twin.moving_observations")) config.erase("twin.observe_every");
  if (model == "qg") {  // too large for a global analysis: as in its experiment
    config.set("localization.radius", 36.4);
    config.set("inflation.posterior", 1.04);
    config.set("inflation.forgetting", 1.0);
  }
  config.set("diagnostics.include", "ranks");
  if (!config.has("inflation.forgetting")) {  // only the differential equations are nonlinear
    config.set("inflation.forgetting", config.has("model.time_step") ? 0.97 : 1.0);
  }

  const auto entry = [](const std::string& key, const std::string& value, const char* mark = "") {
    return fmt::format("{}{}{} = {}\n", comment(twin_schema().find(key)->meaning), mark,
                       key.substr(key.find('.') + 1), value);
  };
  std::string text = fmt::format(
      "# A twin experiment for `covey run`. `covey list keys` describes all keys.\n\n{}",
      entry("seed", to_toml(config.value("seed"))));
  for (const std::string table : {"model", "ensemble", "twin", "filter", "inflation",
                                  "localization", "diagnostics", "output"}) {
    std::vector<std::string> keys = config.keys(table + ".");
    std::ranges::sort(keys, {}, [](const std::string& key) {
      return twin_schema().find(key);
    });  // as in the table of keys
    text += "\n[" + table + "]\n";
    for (const std::string& key : keys) text += entry(key, to_toml(config.value(key)));
    if (table == "twin") text += entry("twin.burn_in", burn_in, "# ");
    if (table == "localization" && keys.empty()) text += entry("localization.radius", "14", "# ");
  }
  return text;
}

}  // namespace

std::string draft(const std::vector<std::string>& arguments,
                  const std::vector<std::string>& observations) {
  const std::string& word = arguments[0];
  std::vector<std::string> models;
  for (const auto& [name, entry] : builtin_models()) models.push_back(name);
  if (arguments.size() > 1 || !observations.empty()) {
    std::vector<std::string> files{word};
    std::vector<std::string> observed = observations;
    for (std::size_t n = 1; n < arguments.size(); ++n) {
      (is_observation_file(arguments[n], word) ? observed : files).push_back(arguments[n]);
    }
    return draft_configuration(files, observed);
  }
  if (std::ranges::count(models, word) > 0 && !std::filesystem::is_regular_file(word)) {
    return twin_draft(word);
  }
  if (word.find_first_of("./*?[") == std::string::npos && matching_files(word).empty()) {
    throw InputError(
        fmt::format("no file matches {}, and as a model: {}", word, expected_one_of(word, models)));
  }
  return draft_configuration(arguments);
}

}  // namespace covey
