// Any text is a unit, a unit of time or a date, or gives an InputError.
#include <cstdint>
#include <cstdlib>
#include <string>

#include "covey/base.hpp"
#include "framework/base/dates.hpp"
#include "framework/geometry/time_units.hpp"
#include "framework/geometry/unit_spellings.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace covey;
  const std::string text(reinterpret_cast<const char*>(data), size);
  const auto calendar = Calendar(size % 6);
  salinity_spelling(text);
  nature_of(text, text, text);
  const ParsedDate date = parse_date(text, DateOrder::day_first, calendar);
  if (date.problem.empty()) {
    const Date day = date_of(date.seconds, calendar);
    if (!start_of(day, calendar)) std::abort();
    same_date(date.seconds, calendar, Calendar(size / 6 % 6));
  }
  format_time(date.seconds, text, calendar);
  try {
    TimeUnits(text, calendar).seconds(1);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
