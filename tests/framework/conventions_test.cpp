// Calendars, units, sea water and the rows of tables, as files and papers define them.
#include <gtest/gtest.h>

#include <chrono>
#include <random>
#include <string>
#include <vector>

#include "covey/base.hpp"
#include "framework/base/dates.hpp"
#include "framework/geometry/potential_temperature.hpp"
#include "framework/geometry/time_units.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/quality/sentinels.hpp"
#include "framework/observations/readers/csv_rows.hpp"

namespace covey {
namespace {

constexpr double day = 86400;

double time_of(const char* date, Calendar calendar) {
  return parse_date(date, DateOrder::unknown, calendar).seconds;
}

TEST(Calendar, GregorianDatesAreThoseOfTheStandardLibrary) {
  for (int days = -800000; days < 800000; days += 997) {
    const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
    EXPECT_EQ(date_of(days * day, Calendar::proleptic_gregorian),
              (Date{int(date.year()), int(unsigned(date.month())), int(unsigned(date.day()))}));
  }
}

TEST(Calendar, EveryDayStartsWhereItsDateSays) {
  for (const char* name : {"standard", "julian", "noleap", "366_day", "360_day"}) {
    const Calendar calendar = calendar_named(name).value();
    for (int days = -800000; days < 100000; days += 89) {
      ASSERT_EQ(start_of(date_of(days * day + 5, calendar), calendar), days * day) << name;
    }
  }
}

TEST(Calendar, TheStandardOneSkipsTenDaysIn1582) {
  EXPECT_EQ(time_of("1582-10-15", Calendar::standard) - time_of("1582-10-04", Calendar::standard),
            day);
  EXPECT_FALSE(start_of({1582, 10, 10}, Calendar::standard));
}

TEST(Calendar, ADayThatAnotherLacksBecomesItsNext) {
  const double time = time_of("2001-02-30T12:00", Calendar::days_360);
  EXPECT_EQ(format_time(time, "%Y%m%d_%H %j %%", Calendar::days_360), "20010230_12 060 %");
  EXPECT_EQ(format_time(same_date(time, Calendar::days_360, Calendar::standard), "%F %T"),
            "2001-03-01 00:00:00");
}

TEST(TimeUnits, OriginsAreReadAsCfSpellsThem) {
  EXPECT_EQ(TimeUnits("seconds since 1992-10-8 15:15:42.5 -6:00", Calendar::standard).seconds(0),
            718578942.5);
  // NCEP's reanalysis began at this hour.
  EXPECT_EQ(TimeUnits("hours since 1-1-1 00:00:0.0", Calendar::standard).seconds(17067072),
            time_of("1948-01-01", Calendar::standard));
  EXPECT_EQ(TimeUnits("months since 1970-01-01", Calendar::days_360).seconds(2), 60 * day);
  EXPECT_THROW(TimeUnits("days since 2001-02-29", Calendar::no_leap), InputError);
}

TEST(Units, CelsiusIsKnownInEverySpelling) {
  for (const char* units : {"C", "deg C", "degrees C", "degree Celsius", "degrees Celsius", "Deg_C",
                            "°C", "deg. C", "celcius", "degree_Celsius"}) {
    EXPECT_NEAR(UnitConversion("degrees K", units)(286.15), 13, 1e-12) << units;
  }
  EXPECT_NEAR(UnitConversion("deg C/day", "K/hour")(24), 1, 1e-12);
  EXPECT_NEAR(UnitConversion("mb", "Pa")(1), 100, 1e-12);
  EXPECT_TRUE(same_units("m s^{-1}", "meter second-1"));
}

TEST(Units, NoConversionGoesThroughAnAngle) {
  EXPECT_FALSE(convertible("degrees Kelvin m", "K m"));
  EXPECT_FALSE(convertible("degrees", "1"));
  EXPECT_TRUE(convertible("degrees", "radians"));
  EXPECT_TRUE(same_units("rad/s", "1/s"));
}

// The check values of Fofonoff and Millard (1983).
TEST(SeaWater, MatchesUnesco) {
  EXPECT_NEAR(potential_temperature(40, 40, 10000), 36.89073, 1e-5);
  EXPECT_NEAR(pressure_at_depth(9712.653, 30), 10000, 10);
}

TEST(Sentinels, AreNinesAndTheEndsOfTypes) {
  for (const double mark :
       {-99.0, -999.0, double(-999.9F), 9999.99, 99999.0, -32768.0, 1e20, 1e36}) {
    EXPECT_TRUE(looks_like_sentinel(mark)) << mark;
  }
  for (const double number : {0.0, 9.99, 100.0, 999.5, 1000.0, 1e5, -273.15, 1e19}) {
    EXPECT_FALSE(looks_like_sentinel(number)) << number;
  }
}

TEST(CsvRows, AShareStartsAtTheRowThatReadingFromTheTopReaches) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    std::string text;
    while (text.size() < 40) text += std::string_view("\"\",,\n\n\ra #")[random() % 10];
    std::string_view rest = text;
    for (std::size_t offset = 0; offset <= text.size(); ++offset) {
      while (rest.data() < text.data() + offset) take_row(rest, ',');
      ASSERT_EQ(rows_from(text, offset, ',').size(), rest.size()) << text << " at " << offset;
    }
  }
}

}  // namespace
}  // namespace covey
