// The calendars of the CF conventions (section 4.4.1). A time is a number of seconds since
// 1970-01-01 00:00 of its own calendar, without leap seconds.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace covey {

/// `standard` is Julian up to 1582-10-04, and Gregorian from the next day, 1582-10-15.
enum class Calendar { proleptic_gregorian, standard, julian, no_leap, all_leap, days_360 };

/// By any of CF's names, such as "noleap" or "365_day", in any case. No name means `standard`.
std::optional<Calendar> calendar_named(std::string_view name);

struct Date {
  int year = 1970;
  /// Both from 1.
  int month = 1;
  int day = 1;

  bool operator==(const Date&) const = default;
};

/// The time at which a day starts, if the calendar has that day.
std::optional<double> start_of(Date date, Calendar calendar);

/// The day on which a finite time falls.
Date date_of(double time, Calendar calendar);

/// The time in `to` with the date and the time of day that `time` has in `from`. A day that `to`
/// lacks, such as 30 February, becomes the start of the next one that it has.
double same_date(double time, Calendar from, Calendar to);

/// A finite time as strftime writes it, such as "20170314" for "%Y%m%d". %Y has four digits.
std::string format_time(double time, std::string_view format,
                        Calendar calendar = Calendar::proleptic_gregorian);

}  // namespace covey
