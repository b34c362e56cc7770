// Reads the stages that surround the filter, and refuses those that do not go together.
#pragma once

#include "framework/stages/settings.hpp"

namespace covey {

bool needs_static_ensemble(const Config& config);

/// `static_members` is the size of the static ensemble where files give it, and else 0. Warnings
/// go to `log`, if that is set.
PipelineSettings read_pipeline_settings(const Config& config, int members, int static_members,
                                        const FilterRegistry& filters, const Logger& log);

}  // namespace covey
