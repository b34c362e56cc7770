// The command that analyses files of members.
#pragma once

#include "drivers/common/command.hpp"
#include "framework/config/schema.hpp"

namespace covey {

/// The keys that apply to `covey analyse`.
Schema analyse_schema();

/// `covey analyse`: one analysis of member files. A dry run checks the configuration, the files'
/// headers and coordinates and the observations, and writes nothing.
void analyse_files(const Context& context, const Config& config, bool dry_run);

}  // namespace covey
