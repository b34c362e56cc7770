#pragma once

#include <array>
#include <cstdint>
#include <cstdlib>

#include "framework/base/text.hpp"
#include "framework/observations/readers/table.hpp"

namespace covey {

/// Any bytes give an InputError or a number of records, and the same in three shares as in
/// one. By their number, the set asks for times and flags too, is at one station, or has
/// equivalents; and one in four has a Cartesian grid.
template <class Reader>
void read_bytes(Reader read, const std::uint8_t* data, std::size_t size) {
  static const ObservationFileSettings plain;
  static const ObservationFileSettings screened{.good_flags = std::vector{0.0},
                                                .window = {.start = 946684800}};
  static const ObservationFileSettings station{
      .variable = "sst", .error = 1, .window = {.start = 946684800}, .x = 0, .y = 0};
  static const ObservationFileSettings fixed{.columns = {{"equivalents", "h"}},
                                             .where = {{"vertical", {2}}}};
  const std::array kinds{&plain, &screened, &station, &plain, &fixed};
  std::string storage;
  const std::string_view text = decode_text({reinterpret_cast<const char*>(data), size}, storage);
  const auto count = [&](int parts) {
    Index records = 0;
    for (int part = 0; part < parts; ++part) {
      const ObservationFile source{.settings = *kinds.at(size % kinds.size()),
                                   .spherical = size % 8 < 6,
                                   .part = part,
                                   .parts = parts};
      try {
        records += std::ssize(read(text, source).records);
      } catch (const InputError&) {
        return Index{-1};
      }
    }
    return records;
  };
  if (count(1) != count(3)) std::abort();
}

}  // namespace covey
