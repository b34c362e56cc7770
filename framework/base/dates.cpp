#include "framework/base/dates.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <string>

#include "framework/base/text.hpp"

namespace covey {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";

/// Removes and returns the run of `allowed` characters that starts `text`.
std::string_view take(std::string_view& text, std::string_view allowed) {
  const std::string_view run = text.substr(0, text.find_first_not_of(allowed));
  text.remove_prefix(run.size());
  return run;
}

bool skip(std::string_view& text, std::string_view word) {
  if (!text.starts_with(word)) return false;
  text.remove_prefix(word.size());
  return true;
}

/// −1 for anything but one to four digits.
int small_number(std::string_view text) {
  if (text.size() > 4 || text.find_first_not_of(digits) != std::string_view::npos) return -1;
  return int(parse_number(text).value_or(-1));
}

/// 0 for anything but a month's name or its start.
int named_month(std::string_view text) {
  constexpr std::array<std::string_view, 12> names{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
  for (int month = 0; month < 12; ++month) {
    if (text.size() >= 3 && names[month].starts_with(text)) return month + 1;
  }
  return 0;
}

/// The seconds that "Z", "UTC" or "+05:30" is ahead of UTC.
std::optional<double> zone_offset(std::string_view text) {
  if (text.empty() || text == "z" || text == "utc" || text == "gmt") return 0;
  const int sign = text[0] == '-' ? -1 : 1;
  if (!skip(text, "-") && !skip(text, "+")) return std::nullopt;
  const std::size_t split = std::min({text.find(':'), text.size(), std::size_t{2}});
  const int hours = small_number(text.substr(0, split));
  text.remove_prefix(split);
  skip(text, ":");
  const int minutes = text.empty() ? 0 : small_number(text);
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return std::nullopt;
  return sign * (hours * 3600 + minutes * 60);
}

/// Seconds since midnight UTC.
std::optional<double> time_of_day(std::string_view text) {
  if (text.empty() || text == "z" || text == "utc") return 0;
  int hour = small_number(take(text, digits));
  const int minute = skip(text, ":") ? small_number(take(text, digits)) : 0;
  const double second = skip(text, ":") ? parse_number(take(text, "0123456789.")).value_or(-1) : 0;
  if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second >= 61) return {};
  take(text, " ");
  const bool afternoon = skip(text, "pm");
  if (afternoon || skip(text, "am")) hour = hour % 12 + (afternoon ? 12 : 0);
  const std::optional<double> offset = zone_offset(trim(text));
  if (!offset) return std::nullopt;
  return hour * 3600 + minute * 60 + second - *offset;
}

}  // namespace

ParsedDate parse_date(std::string_view text, DateOrder order, Calendar calendar) {
  constexpr ParsedDate malformed{.problem =
                                     "expected a date such as 2017-03-14 or 2017-03-14T06:00"};
  const std::string lower = lower_case(trim(text));
  std::string_view rest = lower;
  std::array<std::string_view, 3> parts;
  if (std::string_view after = rest; take(after, digits).size() == 8) {
    parts = {rest.substr(0, 4), rest.substr(4, 2), rest.substr(6, 2)};
    rest = after;
  } else {
    for (std::string_view& part : parts) {
      take(rest, "-/., ");
      part = take(rest, digits);
      if (part.empty()) part = take(rest, letters);
    }
  }
  if (parts[0].size() != 4 || named_month(parts[0]) != 0) {  // the year is last
    if (parts[2].size() != 4) return malformed;
    const int first = small_number(parts[0]);
    const int second = small_number(parts[1]);
    if (first < 0 || second < 0) {
      order = first < 0 ? DateOrder::month_first : DateOrder::day_first;
    } else if (order == DateOrder::unknown) {
      const bool dotted = lower[parts[0].size()] == '.';
      if (!dotted && first <= 12 && second <= 12 && first != second) {
        return {.problem =
                    "the day or the month could be first; set date_order, or write the "
                    "date as 2017-03-14"};
      }
      order = second > 12 ? DateOrder::month_first : DateOrder::day_first;
    }
    if (order == DateOrder::month_first) std::swap(parts[0], parts[1]);
    std::swap(parts[0], parts[2]);
  }
  const int year = small_number(parts[0]);
  const int month = std::max(named_month(parts[1]), small_number(parts[1]));
  const int day = small_number(parts[2]);
  take(rest, "t, _");
  const std::optional<double> time = time_of_day(rest);
  if (year < 0 || month < 1 || month > 12 || day < 1 || day > 31 || !time) return malformed;
  const std::optional<double> midnight = start_of({year, month, day}, calendar);
  if (!midnight) return malformed;
  return {.seconds = *midnight + *time};
}

}  // namespace covey
