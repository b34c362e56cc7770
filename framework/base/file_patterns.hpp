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

/// A model may keep one state in several files, which a name joins as in "run1/{temp,salt}.nc".
/// Returns those files, or any other path alone.
std::vector<std::string> joined_files(const std::string& path);

/// As `matching_files`. If the name joins files, the first of them is matched, and each result is
/// joined in the same way.
std::vector<std::string> matching_states(const std::filesystem::path& pattern,
                                         const std::filesystem::path& base = {});

}  // namespace covey
