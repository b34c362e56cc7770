// Shell patterns for file names.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace covey {

/// The files that match a shell pattern (`*`, `?`, `[...]`), relative to `base` unless it is
/// absolute. Numbers sort by value: member_2 comes before member_10.
std::vector<std::string> matching_files(const std::filesystem::path& pattern,
                                        const std::filesystem::path& base = {});

}  // namespace covey
