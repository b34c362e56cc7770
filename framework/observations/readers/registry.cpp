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

ObservationTable read_observation_table(std::string_view content, const ObservationFile& source) {
  for (const ObservationFormat& format : all_formats()) {
    if (format.recognizes(content)) return format.read(content, source);
  }
  throw InputError(source.path + ": is in no format of observations that Covey reads");
}

}  // namespace covey
