// Clocks, and the phases of a cycle.
#pragma once

#include <array>
#include <chrono>
#include <string_view>

#include "covey/base.hpp"

namespace covey {

/// Seconds since it was made, or since the last lap.
class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double lap() {
    const Clock::time_point before = start_;
    start_ = Clock::now();
    return std::chrono::duration<double>(start_ - before).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

enum class Phase { forecast, transpose, observe, search, solve, transform };

inline constexpr std::array<std::string_view, 6> phase_names{"forecast", "transpose", "observe",
                                                             "search",   "solve",     "transform"};

/// Where one rank's time and traffic have gone, by Phase.
struct Profile {
  std::array<double, phase_names.size()> seconds{};
  std::array<Index, phase_names.size()> bytes_sent{};
};

}  // namespace covey
