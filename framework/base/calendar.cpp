#include "framework/base/calendar.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <ctime>
#include <tuple>

#include "framework/base/text.hpp"

namespace covey {
namespace {

using Days = std::int64_t;

constexpr double day_seconds = 86400;
/// 1582-10-15, in days since 1970.
constexpr Days first_gregorian_day = -141427;
/// In 1970 the Julian calendar's dates came this many days after the Gregorian's.
constexpr Days julian_lag = 13;

Days floor_divide(Days number, Days by) { return (number - (number < 0 ? by - 1 : 0)) / by; }

// Up to `plain_date`, the calendar is any but `standard`.

Days days_before_year(Days year, Calendar calendar) {
  const auto multiples = [&](Days of) { return floor_divide(year - 1, of) - 1969 / of; };
  const Days years = year - 1970;
  if (calendar == Calendar::days_360) return 360 * years;
  if (calendar == Calendar::all_leap) return 366 * years;
  if (calendar == Calendar::no_leap) return 365 * years;
  if (calendar == Calendar::julian) return 365 * years + multiples(4);
  return 365 * years + multiples(4) - multiples(100) + multiples(400);
}

int days_in_month(int year, int month, Calendar calendar) {
  constexpr std::array lengths{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  if (calendar == Calendar::days_360) return 30;
  if (month != 2) return lengths.at(month - 1);
  return 28 + int(days_before_year(year + 1, calendar) - days_before_year(year, calendar) - 365);
}

Date plain_date(Days day, Calendar calendar) {
  const double year_length = double(days_before_year(2370, calendar)) / 400;
  Date date{.year = 1972 + int(std::floor(double(day) / year_length))};
  while (days_before_year(date.year, calendar) > day) --date.year;
  date.day += int(day - days_before_year(date.year, calendar));
  while (date.day > days_in_month(date.year, date.month, calendar)) {
    date.day -= days_in_month(date.year, date.month++, calendar);
  }
  return date;
}

double since_midnight(double time) { return time - day_seconds * std::floor(time / day_seconds); }

}  // namespace

std::optional<Calendar> calendar_named(std::string_view name) {
  const std::string word = lower_case(trim(name));
  if (word.empty() || has_word("standard gregorian utc", word)) return Calendar::standard;
  if (word == "proleptic_gregorian") return Calendar::proleptic_gregorian;
  if (word == "julian") return Calendar::julian;
  if (has_word("noleap no_leap 365_day 365_days", word)) return Calendar::no_leap;
  if (has_word("all_leap 366_day 366_days", word)) return Calendar::all_leap;
  if (has_word("360_day 360_days 360d thirty_day_months", word)) return Calendar::days_360;
  return std::nullopt;
}

std::optional<double> start_of(Date date, Calendar calendar) {
  Days day = date.day - 1;
  if (calendar == Calendar::standard) {
    const auto parts = std::tuple(date.year, date.month, date.day);
    const bool julian = parts < std::tuple(1582, 10, 15);
    if (julian && parts > std::tuple(1582, 10, 4)) return std::nullopt;
    calendar = julian ? Calendar::julian : Calendar::proleptic_gregorian;
    if (julian) day += julian_lag;
  }
  if (date.month < 1 || date.month > 12 || date.day < 1 ||
      date.day > days_in_month(date.year, date.month, calendar)) {
    return std::nullopt;
  }
  for (int month = 1; month < date.month; ++month) day += days_in_month(date.year, month, calendar);
  return day_seconds * double(days_before_year(date.year, calendar) + day);
}

Date date_of(double time, Calendar calendar) {
  constexpr double farthest = 1e11;  // days: the year fits an int
  const auto day = Days(std::clamp(std::floor(time / day_seconds), -farthest, farthest));
  if (calendar != Calendar::standard) return plain_date(day, calendar);
  return day < first_gregorian_day ? plain_date(day - julian_lag, Calendar::julian)
                                   : plain_date(day, Calendar::proleptic_gregorian);
}

double same_date(double time, Calendar from, Calendar to) {
  if (from == to || !std::isfinite(time)) return time;
  Date date = date_of(time, from);
  if (const auto start = start_of(date, to)) return *start + since_midnight(time);
  while (true) {
    date = date.day < 31 ? Date{date.year, date.month, date.day + 1}
                         : Date{date.year + date.month / 12, date.month % 12 + 1, 1};
    if (const auto start = start_of(date, to)) return *start;
  }
}

std::string format_time(double time, std::string_view format, Calendar calendar) {
  time = std::round(time * 1000) / 1000;  // 05:59:59.9999 is 06:00
  const Date date = date_of(time, calendar);
  const int seconds = int(since_midnight(time));
  const double day = std::floor(time / day_seconds);
  std::tm parts{};
  parts.tm_year = date.year - 1900;
  parts.tm_mon = date.month - 1;
  parts.tm_mday = date.day;
  parts.tm_hour = seconds / 3600;
  parts.tm_min = seconds / 60 % 60;
  parts.tm_sec = seconds % 60;
  parts.tm_yday = int(day - start_of({date.year}, calendar).value_or(0) / day_seconds);
  parts.tm_wday = int(day + 4 - 7 * std::floor((day + 4) / 7));  // 1970 began on a Thursday
  std::string year = std::to_string(date.year);
  if (date.year >= 0 && year.size() < 4) year.insert(0, 4 - year.size(), '0');
  std::string text;
  for (std::size_t at = 0; at < format.size(); ++at) {
    if (format[at] != '%' || at + 1 == format.size()) {
      text += format[at];
    } else if (format[++at] == 'Y') {
      text += year;
    } else if (format[at] == 'F') {
      text += year;
      text += format_time(time, "-%m-%d", calendar);
    } else {
      // With its flags, as in %-d.
      const std::size_t end = std::min(format.find_first_not_of("-_0^EO", at), format.size() - 1);
      const std::string one(format.substr(at - 1, end - at + 2));
      std::array<char, 128> written{};
      text.append(written.data(),
                  std::strftime(written.data(), written.size(), one.c_str(), &parts));
      at = end;
    }
  }
  return text;
}

}  // namespace covey
