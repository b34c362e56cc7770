#include "framework/io/encoding.hpp"

#include <netcdf.h>

#include <algorithm>
#include <array>
#include <cfloat>

namespace covey {
namespace {

struct Limits {
  double lowest;
  double highest;
  double fill;
};

/// In the order of Storage. Bytes have no default fill, and 64-bit integers end where doubles
/// stop counting.
constexpr std::array<Limits, 10> limits{{{NC_MIN_BYTE, NC_MAX_BYTE, NAN},
                                         {0, NC_MAX_UBYTE, NAN},
                                         {NC_MIN_SHORT, NC_MAX_SHORT, NC_FILL_SHORT},
                                         {0, NC_MAX_USHORT, NC_FILL_USHORT},
                                         {NC_MIN_INT, NC_MAX_INT, NC_FILL_INT},
                                         {0, NC_MAX_UINT, NC_FILL_UINT},
                                         {-0x1p53, 0x1p53, double(NC_FILL_INT64)},
                                         {0, 0x1p53, double(NC_FILL_UINT64)},
                                         {-FLT_MAX, FLT_MAX, NC_FILL_FLOAT},
                                         {-DBL_MAX, DBL_MAX, NC_FILL_DOUBLE}}};

}  // namespace

Encoding::Encoding(const NetcdfFile& file, const NetcdfVariable& variable)
    : fills_(file.number_attribute(variable, "_FillValue")), storage_(variable.storage) {
  if (!variable.numeric()) file.fail(variable.name + ": expected a variable of numbers");
  const Limits& type = limits[int(storage_)];
  lowest_ = type.lowest;
  highest_ = type.highest;
  if (fills_.empty()) fills_.push_back(type.fill);
  for (const double fill : file.number_attribute(variable, "missing_value")) {
    fills_.push_back(storage_ == Storage::f32 ? float(fill) : fill);
  }
  std::erase_if(fills_, [](double fill) { return std::isnan(fill); });
  const bool single = storage_ == Storage::f32;
  largest_ordinary_ = fills_.size() > avoided_.size() ? -1 : single ? FLT_MAX : DBL_MAX;
  for (std::size_t n = 0; n < std::min(fills_.size(), avoided_.size()); ++n) {
    if (std::isinf(fills_[n])) continue;
    avoided_[n] = fills_[n];
    if (single) margin_[n] = std::abs(fills_[n]) * FLT_EPSILON + FLT_MIN;
  }
  const std::vector<double> scale = file.number_attribute(variable, "scale_factor");
  const std::vector<double> offset = file.number_attribute(variable, "add_offset");
  if (!scale.empty()) scale_ = scale[0];
  if (!offset.empty()) offset_ = offset[0];
  if (scale_ == 0 || !std::isfinite(scale_ + offset_)) {
    file.fail(variable.name + ": expected a finite add_offset, and a scale_factor other than 0");
  }
  packed_ = scale_ != 1 || offset_ != 0;
  if (storage_ < Storage::i64 && lowest_ < 0 &&
      file.text_attribute(variable, "_Unsigned") == "true") {
    wrap_ = -2 * lowest_;
    highest_ -= lowest_;
    lowest_ = 0;
  }
}

Encoding::Stored Encoding::encode_slowly(double exact) const {
  const bool whole = storage_ < Storage::f32;
  const double wanted = whole ? std::round(exact) : exact;
  double number = std::clamp(wanted, lowest_, highest_);
  const bool clipped = number != wanted;
  if (storage_ == Storage::f32) number = float(number);
  const auto wrapped = [&] { return wrap_ > 0 && 2 * number >= wrap_ ? number - wrap_ : number; };
  const double inwards = number > (lowest_ + highest_) / 2 ? lowest_ : highest_;
  for (std::size_t step = 0; step < fills_.size() && missing(wrapped()); ++step) {
    if (whole) {
      number += inwards == lowest_ ? -1 : 1;
    } else {
      number = storage_ == Storage::f32 ? std::nextafter(float(number), float(inwards))
                                        : std::nextafter(number, inwards);
    }
  }
  return {wrapped(), clipped};
}

}  // namespace covey
