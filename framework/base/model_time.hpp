// The date and time of a model's steps.
#pragma once

#include <cmath>

#include "covey/base.hpp"
#include "framework/base/calendar.hpp"

namespace covey {

/// Step n is at `start` + n × `step_seconds`, in seconds since 1970 of the calendar.
struct ModelTime {
  double start = 0;
  /// 0 for a model whose steps have no dates.
  double step_seconds = 0;
  Calendar calendar = Calendar::proleptic_gregorian;

  bool known() const { return step_seconds > 0; }
  /// To milliseconds, as the times of observations are.
  double at(Index step) const {
    return std::round((start + double(step) * step_seconds) * 1000) / 1000;
  }
  /// Such as 2020-01-02T06:00:00; empty if it is not known.
  std::string spelled(Index step) const {
    return known() ? format_time(at(step), "%Y-%m-%dT%H:%M:%S", calendar) : "";
  }
};

}  // namespace covey
