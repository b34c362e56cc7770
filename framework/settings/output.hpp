// Reads where results go, and which.
#pragma once

#include "framework/output/settings.hpp"

namespace covey {

OutputSettings read_output_settings(const Config& config);

}  // namespace covey
