#include "framework/kernels/taper.hpp"

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/taper.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format off: needs highway.h
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
constexpr Index width = hn::MaxLanes(Tag());

HWY_INLINE hn::Vec<Tag> gaspari_cohn(hn::Vec<Tag> ratio) {
  const auto c = [](double value) HWY_ATTR { return hn::Set(Tag(), value); };
  const auto r = ratio + ratio;
  const auto inner = (((c(0.5) - c(0.25) * r) * r + c(0.625)) * r - c(5.0 / 3)) * r * r + c(1);
  const auto gap = (c(2) - r) * (c(2) - r);  // factored, so that it cannot round below zero
  const auto outer = gap * gap * ((r + r + c(4)) * r - c(1)) / (c(24) * hn::Max(r, c(1)));
  return hn::IfThenElse(r <= c(1), inner, outer);
}

void taper_values(Taper taper, double* values, Index size) {
  const Tag d;
  const auto one = hn::Set(d, 1.0);
  for (Index i = 0; i < size; i += width) {
    const auto ratio = hn::Load(d, values + i);
    const auto r = hn::Min(ratio, one);
    auto weight = one;
    if (taper == Taper::gaspari_cohn || taper == Taper::gaspari_cohn_squared)
      weight = gaspari_cohn(r);
    if (taper == Taper::gaspari_cohn_squared) weight = weight * weight;
    if (taper == Taper::gaussian) weight = hn::Exp(d, hn::Set(d, -20.0 / 3) * r * r);
    if (taper == Taper::exponential) weight = hn::Exp(d, hn::Set(d, -4.0) * r);
    hn::Store(hn::IfThenElseZero(ratio <= one, weight), d, values + i);
  }
}

void measure(const Metric& metric, const std::array<Lanes, 3>& columns, const Point& point,
             double radius, Lanes& ratios) {
  const Tag d;
  for (Index lane = 0; lane < lanes; lane += width) {
    auto squared = hn::Zero(d);
    for (int axis = 0; axis < 3; ++axis) {
      auto gap = hn::Abs(hn::Load(d, &columns[axis][lane]) - hn::Set(d, point[axis]));
      gap = hn::Min(gap, hn::Set(d, metric.periods[axis]) - gap);
      squared = squared + gap * gap;
    }
    auto distance = hn::Sqrt(squared);
    if (metric.sphere_radius > 0) {
      const auto diameter = hn::Set(d, 2 * metric.sphere_radius);
      distance = diameter * hn::Asin(d, hn::Min(distance / diameter, hn::Set(d, 1.0)));
    }
    hn::Store(distance / hn::Set(d, radius), d, &ratios[lane]);
  }
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(taper_values);
HWY_EXPORT(measure);

void apply_taper(Taper taper, std::span<Lanes> ratios) {
  if (ratios.empty()) return;
  HWY_DYNAMIC_DISPATCH(taper_values)(taper, ratios[0].data(), lanes * std::ssize(ratios));
}

void distance_ratios(const Metric& metric, const std::array<Lanes, 3>& columns, const Point& point,
                     double radius, Lanes& ratios) {
  HWY_DYNAMIC_DISPATCH(measure)(metric, columns, point, radius, ratios);
}

}  // namespace covey
#endif
