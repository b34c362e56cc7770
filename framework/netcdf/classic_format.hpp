// Detects classic NetCDF files that are cut short.
#pragma once

#include <string>

namespace covey {

/// Throws InputError if the file is in one of NetCDF's classic formats and shorter than its header
/// says. The NetCDF library would read what is missing as zeros.
void refuse_truncated(const std::string& path);

}  // namespace covey
