#include <cmath>
#include "filters/methods.hpp"

namespace covey {
namespace {

/// The serial EnSRF of Whitaker and Hamill (2002), eq. 13. The serial EAKF of Anderson (2003)
/// shrinks the observed anomalies by (1 + v)^-1/2 and regresses that change onto the state, which
/// is the same update.
class SerialSquareRoot : public SerialFilter {
 public:
  double gain_share(double variance) const override {
    return 1 / (1 + 1 / std::sqrt(1 + variance));
  }
};

}  // namespace

std::unique_ptr<Filter> make_serial_square_root(const Config& config) {
  reject_other_keys(config);
  return std::make_unique<SerialSquareRoot>();
}

}  // namespace covey
