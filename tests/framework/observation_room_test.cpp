#include <gmock/gmock.h>

#include "framework/observations/readers/table.hpp"

namespace covey {
namespace {

/// Reads four rows, a day apart from 1970-01-01, with room for two.
ObservationTable read_with(TimeWindow window) {
  return read_observation_table(
      "x,value,error,time\n0,1,1,1970-01-01\n0,1,1,1970-01-02\n0,1,1,1970-01-03\n"
      "0,1,1,1970-01-04\n",
      {.settings = {.window = window}, .room = {2048, 1024}});
}

auto refuses(const std::string& text) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(text));
}

TEST(ObservationRoom, AFileBeyondItIsRefusedWithItsWholeSize) {
  EXPECT_THAT([] { read_with({}); }, refuses("4 observations on one rank need 4.0 KiB"));
}

TEST(ObservationRoom, OnlyThoseInATimeWindowCount) {
  EXPECT_EQ(read_with({0, 2 * 86400}).records.size(), 2U);
  EXPECT_THAT([&] { read_with({0, 1e9}); }, refuses("3 observations on one rank"));
}

}  // namespace
}  // namespace covey
