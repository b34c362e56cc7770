// The table of the formats of observation files.
#include "framework/observations/readers/table.hpp"

namespace covey {

/// In the order in which they are tried. Each line declares a function of a format's own file, and
/// enters its result.
static std::vector<ObservationFormat> all_formats() {
  std::vector<ObservationFormat> all;
#define COVEY_FORMAT(function)         \
  extern ObservationFormat function(); \
  all.push_back(function())
  COVEY_FORMAT(netcdf_format);
  COVEY_FORMAT(obs_seq_format);
  COVEY_FORMAT(csv_format);
  return all;
}

ObservationFormat format_of(std::string_view content) {
  const std::vector<ObservationFormat> all = all_formats();
  for (const ObservationFormat& format : all) {
    if (format.recognizes(content)) return format;
  }
  return all.back();
}

ObservationTable read_observation_table(std::string_view content, const ObservationFile& source) {
  return format_of(content).read(content, source);
}

}  // namespace covey
