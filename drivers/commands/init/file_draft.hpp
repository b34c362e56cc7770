// Drafts a configuration from the members' files.
#pragma once

#include <string>
#include <vector>

namespace covey {

/// `covey init`: a commented configuration for `covey analyse` of these files, which may be
/// patterns. The first is a member, and a file without its variables describes the grid.
std::string draft_configuration(const std::vector<std::string>& files,
                                const std::vector<std::string>& observations = {});

}  // namespace covey
