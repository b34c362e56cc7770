// Fill values, scale factors and offsets of a NetCDF variable.
#pragma once

#include <cmath>

#include "framework/kernels/packing.hpp"
#include "framework/netcdf/file.hpp"

namespace covey {

/// How a variable's stored numbers stand for values: CF conventions, sections 2.5.1 and 8.1.
class Packing {
 public:
  Packing(const NetcdfFile& file, const NetcdfVariable& variable);

  /// NaN, `_FillValue` or else the type's default fill, or a `missing_value`.
  bool missing(double stored) const {
    for (const double fill : fills_) {
      if (stored == fill) return true;
    }
    return std::isnan(stored);
  }
  /// Its ordinary numbers, which nearly all are, are finite, within a real type's range, and not
  /// missing even after rounding to it.
  const PackingRule& rule() const { return rule_; }

  /// Whether the stored numbers are the values.
  bool plain() const { return !packed_ && rule_.wrap == 0; }
  double decode(double stored) const {
    if (rule_.wrap > 0) stored += rule_.wrap * double(stored < 0);
    return packed_ ? stored * rule_.scale + rule_.offset : stored;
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
  PackingRule rule_;
  bool packed_ = false;
};

}  // namespace covey
