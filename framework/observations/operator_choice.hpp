// Chooses the operator of a set from files, and what its z means, once all of it is read.
#pragma once

#include "framework/observations/files.hpp"

namespace covey {

/// What the values of a set are converted to: the field's units, unless the operator has others.
std::string units_of_equivalents(const ObservationFileSettings& settings, const StateField& field);

/// Collective. Sets `surface`, `vertical` and the layer or level of the recipe. Returns what it
/// understood, for the log, or nothing. Throws InputError on all ranks.
std::string place_vertically(const ObservationFile& source, const StateField& field,
                             const ObservationContext& context, const Communicator& ranks,
                             Observations& set);

/// Collective. Sets the operator and its recipe, by the keys and else by the standard names, then
/// calls `place_vertically`, and logs both. Throws InputError on all ranks.
void choose_operator(const ObservationFile& source, const StateField& field,
                     const ObservationContext& context, const Communicator& ranks,
                     Observations& set);

}  // namespace covey
