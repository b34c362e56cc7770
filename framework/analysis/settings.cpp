#include "framework/analysis/settings.hpp"

#include <algorithm>
#include <cmath>

#include "framework/config/keys.hpp"

namespace covey {
namespace {

/// For an enum that is in the order of its key's choices.
template <class Enum>
Enum choice(const Config& config, const std::string& key) {
  const std::vector<std::string>& choices = find_key(key)->choices;
  return Enum(std::ranges::find(choices, config.text(key)) - choices.begin());
}

}  // namespace

AnalysisSettings::AnalysisSettings(const Config& config)
    : seed(config.integer("seed")),
      members(config.integer("ensemble.members")),
      prior(config.number("inflation.prior") / std::sqrt(config.number("inflation.forgetting"))),
      posterior(config.number("inflation.posterior")),
      relax_perturbations(config.number("inflation.relax_perturbations")),
      rotation(choice<Rotation>(config, "filter.rotation")),
      fast(config.text("filter.solver") == "auto") {
  const std::vector<std::string> given = config.keys("localization.");
  if (given.empty()) return;
  if (!config.has("localization.radius")) config.reject(given[0], "needs localization.radius");
  localization.radius = config.number("localization.radius");
  localization.taper = choice<Taper>(config, "localization.taper");
  if (config.has("localization.vertical_radius")) {
    localization.vertical_radius = config.number("localization.vertical_radius");
  }
}

}  // namespace covey
