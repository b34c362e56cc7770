// Units as models and providers spell them.
#pragma once

#include <string>
#include <string_view>

namespace covey {

/// UDUNITS' spelling, such as "degC" for "deg C", which it would read as an angle times a charge.
/// Empty for blanks and for words like "unknown".
std::string standard_spelling(std::string_view units);

/// The quantities whose units or definitions need care.
enum class Nature { other, temperature, salinity };

/// By a variable's name, its standard or long name, and its units. Any of them may be empty.
Nature nature_of(std::string_view name, std::string_view description, std::string_view units);

/// The spelling for a salinity: "1e-3" for psu, ppt, g/kg, 1 and all else in which the sea has 35.
std::string salinity_spelling(std::string_view units);

}  // namespace covey
