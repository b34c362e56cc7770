// The keys of the library, area by area. Each area is defined beside the code that reads it.
#pragma once

#include "framework/config/schema.hpp"

namespace covey {

/// The filter, its inflation and its localization.
std::vector<Key> analysis_keys();
std::vector<Key> parallel_keys();
/// For coupled models and `covey bench`: how the members are kept.
std::vector<Key> storage_keys();
/// What surrounds the filter.
std::vector<Key> stage_keys();
std::vector<Key> dynamics_keys();
/// For every running model: the times of its observations.
std::vector<Key> window_keys();
/// For coupled models: the times of analyses and checkpoints.
std::vector<Key> coupling_keys();
/// For coupled models: dates, the starting ensemble, failures and results.
std::vector<Key> coupled_run_keys();
std::vector<Key> observation_keys();
/// The methods of each `[[observations]]` table.
std::vector<Key> observation_method_keys();
/// The files that `covey analyse` reads in place of a model.
std::vector<Key> member_file_keys();
/// `output.directory`, and what is written there.
std::vector<Key> directory_keys();
std::vector<Key> output_keys();

/// Every key that applies to a coupled model.
const Schema& coupling_schema();

}  // namespace covey
