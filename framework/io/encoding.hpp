#pragma once

#include <array>
#include <cmath>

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
  /// A quick test that nearly all stored numbers pass: finite, within a real type's range, and
  /// not missing even after rounding to it.
  bool ordinary(double stored) const {
    return std::abs(stored) <= largest_ordinary_ && std::abs(stored - avoided_[0]) > margin_[0] &&
           std::abs(stored - avoided_[1]) > margin_[1];
  }
  /// Whether the stored numbers are the values themselves, in a real type.
  bool verbatim() const { return !packed_ && storage_ >= Storage::f32; }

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
  Stored encode(double value) const {
    double number = packed_ ? (value - offset_) / scale_ : value;
    if (!(number >= lowest_ && number <= highest_)) return encode_slowly(number);
    // As std::round, which is a call into the C library.
    if (storage_ < Storage::f32) number = double(Index(number + std::copysign(below_half, number)));
    if (wrap_ > 0 || !ordinary(number)) return encode_slowly(number);
    return {number, false};
  }

 private:
  static constexpr double below_half = 0.5 - 0x1p-54;
  Stored encode_slowly(double exact) const;

  std::vector<double> fills_;
  /// For `ordinary`: two of the fills. If there are more, no number passes.
  std::array<double, 2> avoided_{HUGE_VAL, HUGE_VAL};
  std::array<double, 2> margin_{};
  double largest_ordinary_;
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
