// Times as numbers, in units such as "days since 1950-01-01": CF conventions, section 4.4.
#pragma once

#include <string>

#include "framework/base/calendar.hpp"

namespace covey {

class TimeUnits {
 public:
  /// Throws InputError.
  TimeUnits(const std::string& units, Calendar calendar);

  /// Seconds since 1970 in the same calendar, rounded to milliseconds so that no time crosses the
  /// edge of a window by rounding.
  double seconds(double number) const;

 private:
  double origin_ = 0;
  double step_ = 1;
};

}  // namespace covey
