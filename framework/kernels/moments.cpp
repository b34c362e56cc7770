#include "framework/kernels/moments.hpp"

#include <algorithm>
#include <cmath>

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/moments.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

// The differences from the first member are of the size of the spread, so their sums lose little.
template <Index Members>
void add_members(const double* members, Index stride, Index count, MomentSums sums) {
#pragma omp simd
  for (Index n = 0; n < count; ++n) {
    double plain = sums.means[n];
    double squared = sums.spreads[n];
    COVEY_UNROLLED(k, Members) {
      const double difference = members[k * stride + n] - sums.first[n];
      plain += difference;
      squared += difference * difference;
    }
    sums.means[n] = plain;
    sums.spreads[n] = squared;
  }
}

void add_moments(const double* members, Index stride, Range some, Index m, Index count,
                 MomentSums sums) {
  Index k = some.begin;
  if (k == 0) {
    std::copy_n(members, count, sums.first);
    std::fill_n(sums.means, count, 0.0);
    std::fill_n(sums.spreads, count, 0.0);
  }
  for (; k + members_at_once <= some.end; k += members_at_once)
    add_members<members_at_once>(members + k * stride, stride, count, sums);
  for (; k < some.end; ++k) add_members<1>(members + k * stride, stride, count, sums);
  if (some.end < m) return;
#pragma omp simd
  for (Index n = 0; n < count; ++n) {
    const double shift = sums.means[n] / double(m);
    const double squares = std::max(sums.spreads[n] - shift * sums.means[n], 0.0);
    sums.means[n] = sums.first[n] + shift;
    sums.spreads[n] = std::sqrt(squares / double(m - 1));
  }
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(add_moments);

void add_to_moments(const double* members, Index stride, Range some, Index m, Index count,
                    const MomentSums& sums) {
  HWY_DYNAMIC_DISPATCH(add_moments)(members, stride, some, m, count, sums);
}

void member_moments(const double* members, Index stride, Index m, Index count, double* means,
                    double* spreads) {
  constexpr Index tile_size = 2048;
  alignas(64) double tile[3][tile_size];
  for (Index begin = 0; begin < count; begin += tile_size) {
    const Index size = std::min(tile_size, count - begin);
    add_to_moments(members + begin, stride, {0, m}, m, size, {tile[0], tile[1], tile[2]});
    std::copy_n(tile[1], size, means + begin);
    if (spreads != nullptr) std::copy_n(tile[2], size, spreads + begin);
  }
}

}  // namespace covey
#endif
