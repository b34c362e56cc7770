// Reads the files of the `[[observations]]` tables, in the units of the state.
#pragma once

#include <array>

#include "framework/observations/observed_set.hpp"
#include "framework/observations/readers/table.hpp"
#include "framework/parallel/communicator.hpp"
#include "framework/state/fields.hpp"

namespace covey {

/// How a variable is stored in its file, which is the order of DART's state vector.
struct StoredField {
  std::string name;
  /// Of x, y and z.
  std::array<Index, 3> sizes{1, 1, 1};
  std::array<int, 3> fastest_first{0, 1, 2};

  Index size() const { return sizes[0] * sizes[1] * sizes[2]; }
};

/// What the readers need to know of the state.
struct ObservationContext {
  const std::vector<StateField>& fields;
  /// Whether x and y are longitude and latitude in degrees.
  bool spherical = false;
  Logger log;
  /// The memory that this rank has for all sets together.
  Room room;
  /// The analysed variables, if they come from files.
  std::vector<StoredField> stored;
};

/// Collective. One set for each table, of which each rank gets a share. The ids follow the order of
/// its files. A missing value is NaN, and one that is flagged or out of range is marked in
/// `screening`: the Observer rejects and counts them. Bad input throws InputError on all ranks.
std::vector<Observations> read_observations(const std::vector<ObservationFileSettings>& files,
                                            const Communicator& ranks,
                                            const ObservationContext& context);

}  // namespace covey
