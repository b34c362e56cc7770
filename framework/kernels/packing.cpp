#include "framework/kernels/packing.hpp"

#include <cstdint>
#include <limits>

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/packing.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
constexpr Index width = hn::MaxLanes(Tag());

HWY_INLINE hn::Vec<Tag> all(double value) { return hn::Set(Tag(), value); }

HWY_INLINE hn::Mask<Tag> ordinary(const PackingRule& p, hn::Vec<Tag> number) {
  return hn::And(hn::Abs(number) <= all(p.largest_ordinary),
                 hn::And(hn::Abs(number - all(p.avoided[0])) > all(p.margins[0]),
                         hn::Abs(number - all(p.avoided[1])) > all(p.margins[1])));
}

template <class Number>
Index within_run(const PackingRule& packing, const Number* numbers, Index size, double low,
                 double high, int* lacking, Index& missing) {
  using Numbers = hn::CappedTag<Number, 64 / sizeof(Number)>;
  constexpr Index step = hn::MaxLanes(Numbers());
  constexpr double largest = std::numeric_limits<Number>::max();
  const Numbers d;
  const hn::Rebind<std::int32_t, Numbers> counts;
  const auto avoided = [&](int n) HWY_ATTR {
    const double fill = packing.avoided[n];
    const bool storable = std::abs(fill) <= largest && Number(fill) == fill;
    return hn::Set(d, storable ? Number(fill) : Number(NAN));
  };
  if (packing.largest_ordinary < 0 || !(low <= high)) return 0;
  const auto one = avoided(0), other = avoided(1);
  const auto lowest = hn::Set(d, Number(std::clamp(low, -largest, largest)));
  const auto highest = hn::Set(d, Number(std::clamp(high, -largest, largest)));
  Index at = 0;
  Index found = 0;
  for (; at + step <= size; at += step) {
    const auto number = hn::LoadU(d, numbers + at);
    const auto lacks = hn::Or(hn::IsNaN(number), hn::Or(number == one, number == other));
    if (!hn::AllTrue(d, hn::Or(lacks, hn::And(number >= lowest, number <= highest)))) break;
    const auto ones = hn::IfThenElseZero(lacks, hn::Set(d, 1));
    const auto before = hn::LoadU(counts, lacking + at);
    if constexpr (sizeof(Number) == sizeof(int)) {
      hn::StoreU(before + hn::ConvertTo(counts, ones), counts, lacking + at);
    } else {
      hn::StoreU(before + hn::DemoteTo(counts, ones), counts, lacking + at);
    }
    found += Index(hn::CountTrue(d, lacks));
  }
  missing += found;
  return at;
}

Index doubles_within(const PackingRule& packing, const double* numbers, Index size, double low,
                     double high, int* lacking, Index& missing) {
  return within_run(packing, numbers, size, low, high, lacking, missing);
}

Index floats_within(const PackingRule& packing, const float* numbers, Index size, double low,
                    double high, int* lacking, Index& missing) {
  return within_run(packing, numbers, size, low, high, lacking, missing);
}

HWY_INLINE hn::Mask<Tag> zeros_among(const char* flags) {
  const hn::Rebind<std::uint8_t, Tag> bytes;
  const auto loaded = hn::LoadU(bytes, reinterpret_cast<const std::uint8_t*>(flags));
  return hn::PromoteTo(Tag(), hn::PromoteTo(hn::Rebind<std::int32_t, Tag>(), loaded)) == all(0);
}

/// Values strictly between these two are their own numbers, and ordinary.
std::array<double, 2> plain_range(const PackingRule& p) {
  if (p.scale != 1 || p.offset != 0 || p.whole) return {0, 0};
  double low = std::max(p.lowest, -p.largest_ordinary);
  double high = std::min(p.highest, p.largest_ordinary);
  for (std::size_t n = 0; n < p.avoided.size(); ++n) {
    if (p.avoided[n] > 0) high = std::min(high, p.avoided[n] - 2 * p.margins[n]);
    if (p.avoided[n] <= 0) low = std::max(low, p.avoided[n] + 2 * p.margins[n]);
  }
  return {low, high};
}

Index pack_run(const PackingRule& packing, double* values, const char* active, Index size) {
  constexpr double below_half = 0.5 - 0x1p-54;
  const PackingRule p = packing;  // which the stores cannot change
  const bool scaled = p.scale != 1 || p.offset != 0;
  const Tag d;
  const std::array<double, 2> plain = plain_range(p);
  const auto low = all(plain[0]), high = all(plain[1]);
  Index at = 0;
  for (; at + width <= size; at += width) {
    const auto value = hn::LoadU(d, values + at);
    if (hn::AllTrue(d, hn::And(value > low, value < high))) continue;
    const auto skipped = zeros_among(active + at);
    auto number = scaled ? (value - all(p.offset)) / all(p.scale) : value;
    auto passes = hn::And(number >= all(p.lowest), number <= all(p.highest));
    if (p.whole) {
      number = hn::Trunc(number + hn::CopySign(all(below_half), number));  // as std::round
      number = number - hn::IfThenElseZero(number + number >= all(p.wrap), all(p.wrap));
    }
    passes = hn::Or(skipped, hn::And(passes, ordinary(p, number)));
    number = hn::IfThenElse(skipped, value, number);
    if (!hn::AllTrue(d, passes)) {
      const Index count = hn::FindFirstTrue(d, hn::Not(passes));
      hn::StoreU(hn::IfThenElse(hn::FirstN(d, count), number, value), d, values + at);
      return at + count;
    }
    if (scaled || p.whole) hn::StoreU(number, d, values + at);
  }
  return at;
}

/// Runs are short, so the last vector overlaps the one before.
template <class From, class To, class Convert>
HWY_INLINE void convert_run(const From* from, Index count, To* to, Convert vector) {
  for (Index n = 0; count < width && n < count; ++n) to[n] = To(from[n]);
  if (count < width) return;
  for (Index n = 0; n + width < count; n += width) vector(from + n, to + n);
  vector(from + count - width, to + count - width);
}

void widen(const float* from, Index count, double* to) {
  convert_run(from, count, to, [](const float* in, double* out) HWY_ATTR {
    hn::StoreU(hn::PromoteTo(Tag(), hn::LoadU(hn::Rebind<float, Tag>(), in)), Tag(), out);
  });
}

void narrow(const double* from, Index count, float* to) {
  convert_run(from, count, to, [](const double* in, float* out) HWY_ATTR {
#pragma omp simd
    for (Index n = 0; n < width; ++n) out[n] = float(in[n]);
  });
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(doubles_within);
HWY_EXPORT(floats_within);
HWY_EXPORT(pack_run);
HWY_EXPORT(widen);
HWY_EXPORT(narrow);

Index count_within(const PackingRule& packing, std::span<const double> numbers, double low,
                   double high, int* lacking, Index& missing) {
  return HWY_DYNAMIC_DISPATCH(doubles_within)(packing, numbers.data(), std::ssize(numbers), low,
                                              high, lacking, missing);
}

Index count_within(const PackingRule& packing, std::span<const float> numbers, double low,
                   double high, int* lacking, Index& missing) {
  return HWY_DYNAMIC_DISPATCH(floats_within)(packing, numbers.data(), std::ssize(numbers), low,
                                             high, lacking, missing);
}

Index pack_ordinary(const PackingRule& packing, std::span<double> values, const char* active) {
  return HWY_DYNAMIC_DISPATCH(pack_run)(packing, values.data(), active, std::ssize(values));
}

void convert(const float* from, Index count, double* to) {
  HWY_DYNAMIC_DISPATCH(widen)(from, count, to);
}

void convert(const double* from, Index count, float* to) {
  HWY_DYNAMIC_DISPATCH(narrow)(from, count, to);
}

}  // namespace covey
#endif
