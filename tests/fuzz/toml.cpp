// Any text is a configuration that reads back as itself, or gives an InputError.
#include <cstdint>
#include <cstdlib>

#include "covey/config.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string written;
  try {
    written = covey::Config::parse({reinterpret_cast<const char*>(data), size}, "a").to_toml();
  } catch (const covey::InputError&) {
    return 0;
  }
  if (covey::Config::parse(written, "b").to_toml() != written) std::abort();
  return 0;
}
