// Dates and times as files spell them.
#pragma once

#include <string_view>

#include "framework/base/calendar.hpp"

namespace covey {

/// How 03/04/2017 is meant.
enum class DateOrder { unknown, day_first, month_first };

/// Seconds since 1970, or else what is wrong with the date.
struct ParsedDate {
  double seconds = 0;
  std::string_view problem;
};

/// Reads 2017-03-14, 2017/03/14, 20170314, 14.03.2017, 14/03/2017, 3/14/2017, 14 Mar 2017 and
/// March 14, 2017, each with an optional time of day and offset from UTC.
ParsedDate parse_date(std::string_view text, DateOrder order = DateOrder::unknown,
                      Calendar calendar = Calendar::proleptic_gregorian);

}  // namespace covey
