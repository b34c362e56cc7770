// Reads the keys that describe files of members.
#pragma once

#include "framework/members/settings.hpp"

namespace covey {

GridSettings read_grid_settings(const Config& config);
MemberFileSettings read_member_file_settings(const Config& config);
/// Throws InputError for a method that needs a running model.
MethodFileSettings read_method_file_settings(const Config& config);

/// For running models: throws InputError for the methods' keys that only `covey analyse` reads.
void refuse_file_keys(const Config& config);

}  // namespace covey
