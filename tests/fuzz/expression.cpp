#include "framework/base/expression.hpp"

#include <cstdint>

#include "covey/base.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const covey::Expression expression(std::string(data, data + size));
    expression(std::vector(expression.names().size(), 1.5));
    expression.factors();
  } catch (const covey::InputError&) {
    return 0;
  }
  return 0;
}
