// Any text is a calendar, a size of memory or a pattern of file names, or is refused.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "framework/base/dated_names.hpp"
#include "framework/base/file_patterns.hpp"
#include "framework/base/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace covey;
  const std::string text(reinterpret_cast<const char*>(data), size);
  const Calendar calendar = calendar_named(text).value_or(Calendar(size % 6));
  if (const double bytes = parse_bytes(text).value_or(1); !(bytes > 0) || std::isinf(bytes))
    std::abort();
  try {
    if (joined_files(text).empty()) std::abort();
    const ModelTime time{1e9, std::pow(7.0, double(size % 7)), calendar};
    const std::string last = fill_name(text, 2, time.at(2), calendar);
    if (!names_step(text) && !names_time(text) && last != text) std::abort();
    if (size < 200 && names_between(text, 0, 2, 1, time).back() != last) std::abort();
    common_stem(text);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
