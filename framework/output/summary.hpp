// The file summary.json.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "covey/config.hpp"

namespace covey {

/// Values by dotted key. A part that is a number counts the entries of a list from 1:
/// `sets.1.name`. A number that is not finite is written as null.
using Summary = std::vector<std::pair<std::string, Config::Value>>;

/// Writes `summary.json` in an existing directory, whole or not at all, with `format_version` and
/// `version` added. Call it on one rank.
void write_summary(const std::string& directory, const Summary& summary,
                   const std::string& name = "summary.json");

/// A number of the `summary.json` in a directory. Throws InputError if there is none.
double read_summary_number(const std::string& directory, std::string key);

}  // namespace covey
