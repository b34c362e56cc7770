#include "drivers/commands/report/settings.hpp"

#include <fmt/core.h>

#include "drivers/commands/report/spelling.hpp"
#include "framework/base/text.hpp"

namespace covey::report {
namespace {

Texts lines_of(std::string_view toml) {
  Texts lines;
  for (std::string_view rest = toml; !rest.empty();) lines.emplace_back(take_line(rest));
  return lines;
}

}  // namespace

Config recorded_settings(const NetcdfFile& file) {
  return recorded_settings(file.text_attribute({}, "covey_configuration"));
}

Config recorded_settings(std::string_view toml) {
  Config settings;
  for (const std::string& line : lines_of(toml)) {
    try {
      settings.assign(line);
    } catch (const InputError&) {
      continue;
    }
  }
  return settings;
}

std::string describe_filter(const Config& settings, double members) {
  return fmt::format("{} {} with {} member{}",
                     settings.has("localization.radius") ? "local" : "global",
                     settings.text("filter.method"), spelled(members), members == 1 ? "" : "s");
}

std::string observed_variable(const Config& settings, int set) {
  const std::string key = fmt::format("observations.{}.variable", set);
  return settings.has(key) ? settings.text(key) : "";
}

void add_settings(Page& page, const NetcdfFile& file) {
  add_settings(page, file.text_attribute({}, "covey_configuration"),
               file.text_attribute({}, "covey_version"));
}

void add_settings(Page& page, std::string_view toml, const std::string& version) {
  std::string text;
  for (const std::string& line : lines_of(toml)) text += shortened(line, 1000) + "\n";
  page.listing("Configuration, as run by Covey " + version, text);
}

}  // namespace covey::report
