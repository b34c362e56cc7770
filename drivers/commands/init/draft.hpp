// The command that drafts a configuration.
#pragma once

#include <string>
#include <vector>

namespace covey {

/// `covey init`: a commented configuration, for `covey run` if the one argument names a bundled
/// model and no file, and else for `covey analyse` of those member files, with tables for the
/// files of `observations` and for any later argument that is one.
std::string draft(const std::vector<std::string>& arguments,
                  const std::vector<std::string>& observations = {});

}  // namespace covey
