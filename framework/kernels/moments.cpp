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

constexpr Index tile_size = 2048;

/// Of the differences from the first member, which are of the size of the spread.
struct Sums {
  double plain[tile_size];
  double squared[tile_size];
};

template <Index Members>
void add_members(const double* first, const double* members, Index stride, Index count,
                 Sums& sums) {
#pragma omp simd
  for (Index n = 0; n < count; ++n) {
    double plain = sums.plain[n];
    double squared = sums.squared[n];
    COVEY_UNROLLED(k, Members) {
      const double difference = members[k * stride + n] - first[n];
      plain += difference;
      squared += difference * difference;
    }
    sums.plain[n] = plain;
    sums.squared[n] = squared;
  }
}

void moments_by_tile(const double* members, Index stride, Index m, Index count, double* means,
                     double* spreads) {
  constexpr Index together = 6;
  for (Index begin = 0; begin < count; begin += tile_size) {
    const Index size = std::min(tile_size, count - begin);
    const double* first = members + begin;
    Sums sums{};
    Index k = 1;
    for (; k + together <= m; k += together)
      add_members<together>(first, first + k * stride, stride, size, sums);
    for (; k < m; ++k) add_members<1>(first, first + k * stride, stride, size, sums);
    for (Index n = 0; n < size; ++n) {
      const double shift = sums.plain[n] / double(m);
      means[begin + n] = first[n] + shift;
      if (spreads == nullptr) continue;
      const double squares = std::max(sums.squared[n] - shift * sums.plain[n], 0.0);
      spreads[begin + n] = std::sqrt(squares / double(m - 1));
    }
  }
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(moments_by_tile);

void member_moments(const double* members, Index stride, Index m, Index count, double* means,
                    double* spreads) {
  HWY_DYNAMIC_DISPATCH(moments_by_tile)(members, stride, m, count, means, spreads);
}

}  // namespace covey
#endif
