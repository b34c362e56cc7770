// Conversion of units, by UDUNITS-2.
#pragma once

#include <memory>
#include <string>

union cv_converter;

namespace covey {

/// Converts values between two units, as UDUNITS-2 or `standard_spelling` knows them.
class UnitConversion {
 public:
  /// Throws InputError if a unit is unknown, or if the two measure different things. An angle is
  /// no plain number, as it is to UDUNITS.
  UnitConversion(const std::string& from, const std::string& to);

  double operator()(double value) const;
  /// What a deviation from `value` becomes: an offset, as from °C to K, does not apply to it.
  double deviation(double value, double size) const;

 private:
  std::unique_ptr<cv_converter, void (*)(cv_converter*)> converter_;
};

/// Whether there is a UnitConversion between them. `convertible(a, a)`: whether a unit is known.
bool convertible(const std::string& from, const std::string& to);

/// Whether numbers in the one are the same numbers in the other.
bool same_units(const std::string& one, const std::string& other);

}  // namespace covey
