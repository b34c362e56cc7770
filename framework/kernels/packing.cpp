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

Index within_run(const PackingRule& packing, const double* numbers, Index size, double low,
                 double high, int* lacking, Index& missing) {
  const PackingRule p = packing;  // which the stores cannot change
  const Tag d;
  const hn::Rebind<std::int32_t, Tag> counts;
  Index at = 0;
  Index found = 0;
  for (; at + width <= size; at += width) {
    const auto number = hn::LoadU(d, numbers + at);
    const auto passes =
        hn::And(ordinary(p, number), hn::And(number >= all(low), number <= all(high)));
    if (hn::AllTrue(d, passes)) continue;
    const auto avoided = hn::Or(number == all(p.avoided[0]), number == all(p.avoided[1]));
    const auto lacks = hn::Or(hn::IsNaN(number), hn::And(avoided, hn::IsFinite(number)));
    if (!hn::AllTrue(d, hn::Or(passes, lacks))) break;
    const auto ones = hn::DemoteTo(counts, hn::IfThenElseZero(lacks, all(1)));
    hn::StoreU(hn::LoadU(counts, lacking + at) + ones, counts, lacking + at);
    found += Index(hn::CountTrue(d, lacks));
  }
  missing += found;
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

HWY_EXPORT(within_run);
HWY_EXPORT(pack_run);

Index count_within(const PackingRule& packing, std::span<const double> numbers, double low,
                   double high, int* lacking, Index& missing) {
  return HWY_DYNAMIC_DISPATCH(within_run)(packing, numbers.data(), std::ssize(numbers), low, high,
                                          lacking, missing);
}

Index pack_ordinary(const PackingRule& packing, std::span<double> values) {
  return HWY_DYNAMIC_DISPATCH(pack_run)(packing, values.data(), std::ssize(values));
}

}  // namespace covey
#endif
