// Picks, from the names that a file offers, those that a set means.
#pragma once

#include "framework/observations/readers/providers.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {

/// The provider of a file with these names, unless the set says that it has none.
const Provider& recognize(const std::set<std::string>& names, const ObservationFile& source);

/// The offer of a provider's type whose values have this name.
Offer offer_of(const Provider& provider, const std::string& type, const std::string& column);

/// A provider's file has nothing for the set, as a float may have no salinity.
class TypeAbsent : public InputError {
 public:
  using InputError::InputError;
};

/// The offer that `type` names, else the only one for the set's variable, by its name or as a
/// temperature or a salinity. Throws InputError if there are several, TypeAbsent if none.
Offer choose_type(std::vector<Offer> offers, const Provider& provider,
                  const ObservationFile& source);

/// The positions of the names that are `wanted` followed by a number, or that match it as a shell
/// pattern, in the order of their numbers.
std::vector<std::size_t> numbered_names(const std::vector<std::string>& names,
                                        const std::string& wanted);

/// Whether the name or description of an error calls it a variance.
bool names_a_variance(std::string_view text);

/// The factor that gives a standard deviation the units of the table's values, if its own `units`,
/// or those of its `variance`, are stated. Notes a variance in the table's remarks.
double error_factor(const std::string& units, bool variance, ObservationTable& table,
                    const ObservationFile& source);

}  // namespace covey
