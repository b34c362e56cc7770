// Drafts the [[observations]] tables for a file of observations.
#pragma once

#include <string>
#include <vector>

#include "framework/netcdf/file.hpp"

namespace covey {

/// Whether a file, or the first that a pattern matches, is a table, an obs_seq, a provider's file,
/// or NetCDF that calls itself observations.
bool is_observation_file(const std::string& pattern);

/// One commented table for each quantity in the file, or in the first that a pattern matches, that
/// observes one of the `variables` of a `member`. If none does, one for the first of each.
std::string draft_observations(const std::string& pattern, const NetcdfFile& member,
                               const std::vector<std::string>& variables);

}  // namespace covey
