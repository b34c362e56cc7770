// Drafts the [[observations]] tables for a file of observations.
#pragma once

#include <string>
#include <vector>

namespace covey {

/// A variable of the model, as the draft lists it.
struct ObservedVariable {
  std::string name;
  /// Its standard name, or else its long name.
  std::string description;
  std::string units;
  /// Also if the draft supplies them.
  bool has_units = false;
  bool has_levels = false;
  /// Lines that a table needs to observe it.
  std::string keys;
};

/// Whether a file is a table, an obs_seq, or NetCDF with a provider, a featureType or a variable
/// `value` that `member` lacks. Of a pattern, the first match is looked at.
bool is_observation_file(const std::string& pattern, const std::string& member);

/// One commented table for each quantity in a file that observes one of the `variables`. If none
/// does, one for the first of each. Throws InputError.
std::string draft_observations(const std::string& pattern,
                               const std::vector<ObservedVariable>& variables);

}  // namespace covey
