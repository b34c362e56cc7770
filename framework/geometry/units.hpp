// Conversion of units, by UDUNITS-2.
#pragma once

#include <memory>
#include <string>

union cv_converter;

namespace covey {

/// Converts values between two units of UDUNITS-2.
class UnitConversion {
 public:
  /// Throws InputError if a unit is unknown, or if the two measure different things.
  UnitConversion(const std::string& from, const std::string& to);

  double operator()(double value) const;
  /// What a deviation from `value` becomes: an offset, as from °C to K, does not apply to it.
  double deviation(double value, double size) const;

 private:
  std::unique_ptr<cv_converter, void (*)(cv_converter*)> converter_;
};

}  // namespace covey
