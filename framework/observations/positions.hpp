// Brings the positions of a file's observations into the coordinates of the observed field.
#pragma once

#include "framework/observations/files.hpp"

namespace covey {

// Both take `table.stated` for what the records hold, and leave there what they hold afterwards.
// They are called once for each file of a set, are not collective, and throw InputError. Each
// returns what it did, for the log, or nothing.

/// x and y.
std::string convert_horizontal(const ObservationFile& source, const StateField& field,
                               const ObservationContext& context, ObservationTable& table);

/// z.
std::string convert_vertical(const ObservationFile& source, const StateField& field,
                             const ObservationContext& context, ObservationTable& table);

}  // namespace covey
