#pragma once

#include <map>
#include <string>
#include <vector>

#include "covey/config.hpp"
#include "covey/observations.hpp"
#include "framework/geometry/vertical.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// What the readers need to know of the state.
struct ObservationContext {
  /// Whether x and y are longitude and latitude in degrees.
  bool spherical = false;
  /// Every field by name, with its units, or an empty string if it has none.
  std::map<std::string, std::string> units;
  Logger log;
  /// The fields that have levels. The z of their observations is converted.
  std::map<std::string, Vertical> verticals;
  /// The memory that this rank has for all sets together, and what one observation takes.
  double spare_bytes = 0;
  double bytes_of_observation = 0;
};

/// Collective. One set for each `[[observations]]` table, of which each rank gets a share. The ids
/// follow the order of the file. A missing value is NaN, and one that is flagged or out of range is
/// marked in `screening`: the cycle rejects and counts them. Bad input throws InputError on all
/// ranks.
std::vector<ObservationSet> read_observations(const Config& config, const Communicator& ranks,
                                              const ObservationContext& context);

}  // namespace covey
