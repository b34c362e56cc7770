#include "framework/geometry/time_units.hpp"

#include <cmath>

#include "covey/base.hpp"
#include "framework/base/dates.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/units.hpp"

namespace covey {
namespace {

double seconds_in(const std::string& unit, Calendar calendar) {
  const std::string word = lower_case(trim(unit));
  const bool months = has_word("month months", word);
  if (months || has_word("year years", word)) {
    if (calendar == Calendar::days_360) return (months ? 30 : 360) * 86400.0;
    if (calendar == Calendar::no_leap || calendar == Calendar::all_leap) {
      if (months) throw InputError("the months of this calendar differ in length; expected days");
      return (calendar == Calendar::no_leap ? 365 : 366) * 86400.0;
    }
  }
  return UnitConversion(word, "s")(1);
}

/// CF allows a year of fewer than four digits, as in 1-1-1.
std::string with_whole_year(std::string_view date) {
  std::string whole(trim(date));
  const std::size_t digits = whole.find_first_not_of("0123456789");
  const bool short_year = digits > 0 && digits < 4 && whole[digits] == '-' &&
                          whole.find_first_of("0123456789", digits) == digits + 1;
  if (short_year) whole.insert(0, 4 - digits, '0');
  return whole;
}

}  // namespace

TimeUnits::TimeUnits(const std::string& units, Calendar calendar) {
  constexpr std::string_view since = " since ";
  const std::size_t at = lower_case(units).find(since);
  if (at == std::string::npos) throw InputError("expected units such as days since 1950-01-01");
  step_ = seconds_in(units.substr(0, at), calendar);
  const std::string date = with_whole_year(std::string_view(units).substr(at + since.size()));
  const ParsedDate origin = parse_date(date, DateOrder::unknown, calendar);
  // The standard calendar has no year 0, and UDUNITS knows its years before 1.
  if (calendar == Calendar::standard &&
      (!origin.problem.empty() || date.starts_with("0000") || date.starts_with('-'))) {
    origin_ = UnitConversion(units, "seconds since 1970-01-01")(0);
  } else if (origin.problem.empty() && !date.starts_with('-')) {
    origin_ = origin.seconds;
  } else {
    throw InputError(
        excerpt(units).append(": expected a date of its calendar, such as 1950-01-01"));
  }
}

double TimeUnits::seconds(double number) const {
  return std::round((origin_ + number * step_) * 1000) / 1000;
}

}  // namespace covey
