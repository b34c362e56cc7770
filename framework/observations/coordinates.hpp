// Works out what the x, y and z of a file's observations are, from the file and the set's keys.
#pragma once

#include "framework/observations/files.hpp"

namespace covey {

/// Applies the keys x, y, z, xy_units, z_units and z_positive, and completes `table.stated`.
/// Throws InputError.
void state_coordinates(const ObservationFile& source, ObservationTable& table);

/// Collective. Gives the records what `table.stated` promises, such as degrees for radians, and
/// settles a z whose meaning depends on its values or on the field. Throws on all ranks.
void settle_coordinates(const ObservationFile& source, const StateField& field,
                        const Communicator& ranks, ObservationTable& table);

/// Keeps those of DART's identity observations that are of `field`, with the field's global index
/// in x. Throws InputError for an index beyond the state.
void locate_identities(const ObservationFile& source, const StateField& field,
                       const ObservationContext& context, ObservationTable& table);

}  // namespace covey
