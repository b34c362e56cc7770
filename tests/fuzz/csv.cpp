#include "tests/fuzz/read_bytes.hpp"

namespace covey {
ObservationFormat csv_format();
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  covey::read_bytes(covey::csv_format().read, data, size);
  return 0;
}
