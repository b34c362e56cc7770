// Short names for vectors of doubles. A kernel file includes this once for each instruction set.
#if defined(COVEY_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COVEY_VECTORS_INL
#undef COVEY_VECTORS_INL
#else
#define COVEY_VECTORS_INL
#endif

#include <hwy/highway.h>

#include "covey/base.hpp"

#define COVEY_UNROLLED(i, count) _Pragma("GCC unroll 16") for (Index i = 0; (i) < (count); ++(i))

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
inline constexpr Index width = hn::MaxLanes(Tag());

HWY_INLINE Vector all(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Vector load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(Vector value, double* to) { hn::StoreU(value, Tag(), to); }
HWY_INLINE double total(Vector value) { return hn::GetLane(hn::SumOfLanes(Tag(), value)); }
/// With zeros after its first `count` elements.
HWY_INLINE Vector first(Index count, Vector value) {
  return hn::IfThenElseZero(hn::FirstN(Tag(), HWY_MIN(HWY_MAX(count, 0), width)), value);
}

}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
