// Lets the ranks learn together that one of them has had a signal to stop.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "framework/base/profile.hpp"
#include "framework/base/stop_signal.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

/// Asking makes the ranks wait for each other, so between analyses they ask only about ten times a
/// second, by a count of steps that they agree on.
class StopPoll {
 public:
  /// Counts a step, and returns whether it is time to ask: the same on all ranks.
  bool due() { return ++steps_ >= interval_; }

  /// Collective.
  bool signalled(const Communicator& ranks) {
    constexpr double seconds = 0.1;
    // Before the first call, no step of the model has been timed.
    const double fitting =
        watch_ ? seconds * double(steps_) / std::max(watch_->seconds(), 1e-9) : 1;
    watch_.emplace();
    std::array<Index, 2> least{stop_signalled() ? 0 : 1,
                               Index(std::clamp(fitting, 1.0, 2.0 * double(interval_)))};
    ranks.reduce(least, Reduction::minimum);
    if (steps_ >= interval_) interval_ = least[1];
    steps_ = 0;
    return least[0] == 0;
  }

 private:
  Index steps_ = 0;
  Index interval_ = 1;
  std::optional<Stopwatch> watch_;
};

}  // namespace covey
