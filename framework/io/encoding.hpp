#pragma once

#include <cmath>

#include "framework/io/netcdf.hpp"
#include "framework/kernels/packing.hpp"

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
  /// Its ordinary numbers, which nearly all are, are finite, within a real type's range, and not
  /// missing even after rounding to it.
  const Packing& packing() const { return packing_; }

  double decode(double stored) const {
    if (packing_.wrap > 0) stored += packing_.wrap * double(stored < 0);
    return packed_ ? stored * packing_.scale + packing_.offset : stored;
  }
  /// In place.
  void decode(std::span<double> stored) const;

  struct Stored {
    double number;
    /// The value is beyond what the type holds, and `number` is the nearest that it does.
    bool clipped;
  };
  /// The nearest stored number that is not a missing one.
  Stored encode(double value) const;

 private:
  std::vector<double> fills_;
  Storage storage_;
  Packing packing_;
  bool packed_ = false;
};

}  // namespace covey
