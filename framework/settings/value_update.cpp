#include "framework/settings/value_update.hpp"

#include <fmt/core.h>

#include <utility>

#include "framework/algebra/sampling_correction.hpp"

namespace covey {
namespace {

constexpr const char* correction_key = "filter.sampling_error_correction";

void check_correction(const Config& config, const AnalysisSettings& settings) {
  if (dynamic_cast<const SerialFilter*>(settings.make_filter().get()) == nullptr) {
    config.reject(correction_key,
                  "this corrects the regression on each single observation: use eakf or rhf");
  }
  if (settings.members < SamplingCorrection::fewest_members) {
    config.reject(correction_key,
                  fmt::format("needs at least {} members", SamplingCorrection::fewest_members));
  }
}

}  // namespace

const std::map<std::string, std::string>& by_value_methods() {
  static const std::map<std::string, std::string> methods{{"getkf", "etkf"}, {"rhf", "eakf"}};
  return methods;
}

std::vector<Key> value_update_keys() {
  return {{correction_key, Kind::flag,
           "Serial filters: damps each regression by how uncertain its correlation is.", false},
          {"localization.kept_variance",
           Kind::number,
           "For `getkf`: the share of every level's variance that the vertical modes hold. More "
           "takes more modes.",
           0.9,
           {0, 1, true}}};
}

void read_value_update(const Config& config, const FilterRegistry& filters,
                       AnalysisSettings& settings) {
  const std::string method = config.text("filter.method");
  ValueUpdate& update = settings.by_value;
  update.rank_histogram = method == "rhf" && !filters.contains(method);
  update.sampling_correction = config.flag(correction_key);
  if (update.sampling_correction) check_correction(config, settings);
  if (method == "getkf" && !filters.contains(method)) {
    update.vertical_radius = std::exchange(settings.localization.vertical_radius, 0);
    update.kept_variance = config.number("localization.kept_variance");
    if (!update.modulated())
      config.reject("filter.method", "needs localization.vertical_radius; without it, use etkf");
    for (const std::string& key : config.keys("fields.")) {
      if (key.ends_with(".vertical_radius") || key.ends_with(".surface"))
        config.reject(key, "getkf has one taper between all levels; `z` places a field among them");
    }
    if (config.text("filter.square_root") != "symmetric")
      config.reject("filter.square_root", "getkf has no choice of square root; leave the key out");
  } else if (config.has("localization.kept_variance")) {
    config.reject("localization.kept_variance", "only the method getkf has vertical modes");
  }
  if (!update.any()) return;
  const char* reason =
      "rhf, getkf and the sampling error correction give a column no one transform";
  if (config.flag("filter.check")) config.reject("filter.check", reason);
  for (const char* key : {"localization.stride", "localization.vertical_stride"}) {
    if (config.has(key) && config.integer(key) > 1) config.reject(key, reason);
  }
}

}  // namespace covey
