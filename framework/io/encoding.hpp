#pragma once

#include <cmath>
#include <optional>

#include "framework/io/netcdf.hpp"

namespace covey {

/// How a variable's stored numbers stand for values: CF conventions, sections 2.5.1 and 8.1.
class Encoding {
 public:
  Encoding(const NetcdfFile& file, const NetcdfVariable& variable);

  /// NaN, `_FillValue` or else the type's default fill, or a `missing_value`.
  bool missing(double stored) const {
    for (const double fill : fills_) {
      if (stored == fill) return true;
    }
    return std::isnan(stored);
  }
  double decode(double stored) const {
    if (stored < 0 && wrap_ > 0) stored += wrap_;
    return packed_ ? stored * scale_ + offset_ : stored;
  }

  struct Stored {
    double number;
    /// The value is beyond what the type holds, and `number` is the nearest that it does.
    bool clipped;
  };
  /// The nearest stored number that is not a missing one.
  Stored encode(double value) const;

 private:
  std::vector<double> fills_;
  bool packed_ = false;
  double scale_ = 1;
  double offset_ = 0;
  Storage storage_;
  double lowest_;
  double highest_;
  /// 2^bits if a signed type holds unsigned numbers (`_Unsigned`), else 0.
  double wrap_ = 0;
};

}  // namespace covey
