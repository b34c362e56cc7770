#include "drivers/common/command.hpp"

#include <fmt/core.h>

#include <cstdio>

namespace covey {

Logger terminal_logger() {
  return [](Severity severity, std::string_view message) {
    if (severity == Severity::information) {
      fmt::print("{}\n", message);
    } else {
      fmt::print(stderr, "covey: {}: {}\n", severity == Severity::warning ? "warning" : "error",
                 message);
    }
    std::fflush(stdout);
  };
}

}  // namespace covey
