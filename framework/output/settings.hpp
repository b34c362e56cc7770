// What the `output` table says.
#pragma once

#include "framework/config/origin.hpp"

namespace covey {

struct OutputSettings {
  std::string directory;
  bool statistics = true;
  bool feedback = true;
  Origin origin;
};

}  // namespace covey
