#include "framework/settings/output.hpp"

#include "framework/settings/keys.hpp"

namespace covey {

std::vector<Key> directory_keys() {
  return {
      {"output.directory", Kind::path,
       "Where results are written; made if need be. By default `out` in the working directory; a "
       "coupled model writes none without this key.",
       "out"},
  };
}

std::vector<Key> output_keys() {
  return {
      {"output.impact", Kind::flag,
       "Adds maps of the degrees of freedom for signal and the spread reduction to statistics.nc.",
       false},
      {"output.statistics", Kind::flag,
       "Whether the analysis mean, spread and increment are written.", true},
      {"output.feedback", Kind::flag,
       "Whether each observation's status and equivalents are written.", true},
  };
}

OutputSettings read_output_settings(const Config& config) {
  OutputSettings settings = {.directory = config.text("output.directory"),
                             .origin = Origin(config)};
  if (config.has("output.statistics")) settings.statistics = config.flag("output.statistics");
  if (config.has("output.feedback")) settings.feedback = config.flag("output.feedback");
  return settings;
}

}  // namespace covey
