#include "framework/kernels/packing.hpp"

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

Index count_run(const PackingRule& p, const double* numbers, Index size) {
  const Tag d;
  Index at = 0;
  for (; at + width <= size; at += width) {
    const auto passes = ordinary(p, hn::LoadU(d, numbers + at));
    if (!hn::AllTrue(d, passes)) return at + hn::FindFirstTrue(d, hn::Not(passes));
  }
  return at;
}

Index pack_run(const PackingRule& packing, double* values, Index size) {
  constexpr double below_half = 0.5 - 0x1p-54;
  const PackingRule p = packing;  // which the stores cannot change
  const Tag d;
  Index at = 0;
  for (; at + width <= size; at += width) {
    const auto value = hn::LoadU(d, values + at);
    auto number = (value - all(p.offset)) / all(p.scale);
    auto passes = hn::And(number >= all(p.lowest), number <= all(p.highest));
    if (p.whole) {
      number = hn::Trunc(number + hn::CopySign(all(below_half), number));  // as std::round
      number = number - hn::IfThenElseZero(number + number >= all(p.wrap), all(p.wrap));
    }
    passes = hn::And(passes, ordinary(p, number));
    if (!hn::AllTrue(d, passes)) {
      const Index count = hn::FindFirstTrue(d, hn::Not(passes));
      hn::StoreU(hn::IfThenElse(hn::FirstN(d, count), number, value), d, values + at);
      return at + count;
    }
    hn::StoreU(number, d, values + at);
  }
  return at;
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(count_run);
HWY_EXPORT(pack_run);

Index count_ordinary(const PackingRule& packing, std::span<const double> numbers) {
  return HWY_DYNAMIC_DISPATCH(count_run)(packing, numbers.data(), std::ssize(numbers));
}

Index pack_ordinary(const PackingRule& packing, std::span<double> values) {
  return HWY_DYNAMIC_DISPATCH(pack_run)(packing, values.data(), std::ssize(values));
}

}  // namespace covey
#endif
