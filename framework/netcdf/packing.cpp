#include "framework/netcdf/packing.hpp"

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

Packing::Packing(const NetcdfFile& file, const NetcdfVariable& variable)
    : fills_(file.number_attribute(variable, "_FillValue")), storage_(variable.storage) {
  if (!variable.numeric()) file.fail(variable.name + ": expected a variable of numbers");
  const Limits& type = limits[int(storage_)];
  PackingRule& p = rule_;
  p.whole = storage_ < Storage::f32;
  p.lowest = type.lowest;
  p.highest = type.highest;
  if (fills_.empty()) fills_.push_back(type.fill);
  for (const double fill : file.number_attribute(variable, "missing_value")) {
    fills_.push_back(storage_ == Storage::f32 ? float(fill) : fill);
  }
  std::erase_if(fills_, [](double fill) { return std::isnan(fill); });
  const bool single = storage_ == Storage::f32;
  // With more fills than can be avoided, no number is ordinary.
  p.largest_ordinary = fills_.size() > p.avoided.size() ? -1 : single ? FLT_MAX : DBL_MAX;
  for (std::size_t n = 0; n < std::min(fills_.size(), p.avoided.size()); ++n) {
    if (std::isinf(fills_[n])) continue;
    p.avoided[n] = fills_[n];
    if (single) p.margins[n] = std::abs(fills_[n]) * FLT_EPSILON + FLT_MIN;
  }
  const std::vector<double> scale = file.number_attribute(variable, "scale_factor");
  const std::vector<double> offset = file.number_attribute(variable, "add_offset");
  if (!scale.empty()) p.scale = scale[0];
  if (!offset.empty()) p.offset = offset[0];
  if (p.scale == 0 || !std::isfinite(p.scale + p.offset)) {
    file.fail(variable.name + ": expected a finite add_offset, and a scale_factor other than 0");
  }
  packed_ = p.scale != 1 || p.offset != 0;
  if (storage_ < Storage::i64 && p.lowest < 0 &&
      file.text_attribute(variable, "_Unsigned") == "true") {
    p.wrap = -2 * p.lowest;
    p.highest -= p.lowest;
    p.lowest = 0;
  }
}

void Packing::decode(std::span<double> stored) const {
  if (rule_.wrap > 0) {
    for (double& number : stored) number = decode(number);
  } else if (packed_) {
    const double scale = rule_.scale;
    const double offset = rule_.offset;
    double* numbers = stored.data();
#pragma omp simd
    for (std::size_t n = 0; n < stored.size(); ++n) numbers[n] = numbers[n] * scale + offset;
  }
}

Packing::Stored Packing::encode(double value) const {
  const PackingRule& p = rule_;
  const double exact = (value - p.offset) / p.scale;
  const double wanted = p.whole ? std::round(exact) : exact;
  double number = std::clamp(wanted, p.lowest, p.highest);
  const bool clipped = number != wanted;
  if (storage_ == Storage::f32) number = float(number);
  const auto wrapped = [&] {
    return p.wrap > 0 && 2 * number >= p.wrap ? number - p.wrap : number;
  };
  const double inwards = number > (p.lowest + p.highest) / 2 ? p.lowest : p.highest;
  for (std::size_t step = 0; step < fills_.size() && missing(wrapped()); ++step) {
    if (p.whole) {
      number += inwards == p.lowest ? -1 : 1;
    } else {
      number = storage_ == Storage::f32 ? std::nextafter(float(number), float(inwards))
                                        : std::nextafter(number, inwards);
    }
  }
  return {wrapped(), clipped};
}

}  // namespace covey
