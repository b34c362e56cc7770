// Reads the files of the `[[observations]]` tables, in the units of the state.
#pragma once

#include "framework/observations/observed_set.hpp"
#include "framework/observations/readers/table.hpp"
#include "framework/parallel/communicator.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// What the readers need to know of the state.
struct ObservationContext {
  const std::vector<StateField>& fields;
  /// Whether x and y are longitude and latitude in degrees.
  bool spherical = false;
  Logger log;
  /// The memory that this rank has for all sets together.
  Room room;
};

/// Collective. One set for each file, of which each rank gets a share. The ids follow the order of
/// the file. A missing value is NaN, and one that is flagged or out of range is marked in
/// `screening`: the Observer rejects and counts them. Bad input throws InputError on all ranks.
std::vector<Observations> read_observations(const std::vector<ObservationFileSettings>& files,
                                            const Communicator& ranks,
                                            const ObservationContext& context);

}  // namespace covey
