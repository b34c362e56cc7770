// The command that draws results.
#pragma once

#include <string>

namespace covey {

/// `covey report`: draws the results in a directory, or else those in its subdirectories, as
/// `report.html` there. Returns that file's path. Call it on one rank.
std::string write_report(const std::string& directory);

}  // namespace covey
