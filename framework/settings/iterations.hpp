// Reads the keys of the iterative smoother and of ES-MDA, and checks those of the NETF's family.
#pragma once

#include "framework/stages/settings.hpp"

namespace covey {

/// Fills `settings.iteration`; or, for one `filter.pass`, makes `settings` those of that pass.
/// Throws InputError for a key of another method, and for a method that cannot be iterated.
void add_iterations(const Config& config, PipelineSettings& settings);

/// The settings of every round but the last: the fields' transforms and bounds, and no inflation of
/// the analysis, noise, rotation or smoother.
PipelineSettings for_early_rounds(PipelineSettings settings);

/// These throw InputError for the keys that need a running model, and for those of files.
void check_iterations_in_files(const Config& config);
void check_iterations_in_models(const Config& config);

/// Times the number of passes still to come, this sets the random numbers of a pass apart.
inline constexpr Index pass_offset = Index{1} << 40;

}  // namespace covey
