#include "framework/kernels/strips.hpp"

#include <algorithm>
#include <cstdint>

#include "framework/base/buffer.hpp"
#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/strips.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

HWY_INLINE void transpose_square([[maybe_unused]] Vector (&rows)[width]) {
#if HWY_TARGET != HWY_SCALAR
  COVEY_UNROLLED(round, width == 8 ? 3 : width / 2) {
    Vector next[width];
    COVEY_UNROLLED(n, width / 2) {
      next[n] = hn::ConcatEven(Tag(), rows[2 * n + 1], rows[2 * n]);
      next[width / 2 + n] = hn::ConcatOdd(Tag(), rows[2 * n + 1], rows[2 * n]);
    }
    COVEY_UNROLLED(n, width) rows[n] = next[n];
  }
#endif
}

/// Calls `move(start, top, levels, lane)` on each square of levels and lanes, where `start` is that
/// of a member and `top` that of its levels in a column. Levels often lie a power of two apart and
/// share cache sets, so only a few are open at a time.
template <class Move>
HWY_INLINE void for_each_square(const Strip& strip, const double* values, Move move) {
  constexpr Index ahead = 6;
  const Index depth = std::ssize(strip.levels);
  for (Index top = 0; top < depth; top += 8) {
    StripLevel levels[8];
    for (Index s = 0; s < 8; ++s)
      levels[s] = top + s < depth ? strip.levels[top + s] : StripLevel{strip.levels[top].first, 0};
    for (Index k = 0; k < strip.members; ++k) {
      const double* later = values + std::min(k + ahead, strip.members - 1) * strip.stride;
      COVEY_UNROLLED(s, 8) {
        for (const Index lane : {Index{0}, lanes / 2, lanes - 1})
          __builtin_prefetch(later + levels[s].first + lane);
      }
      for (Index s = 0; s < 8; s += width) {
        for (Index lane = 0; lane < lanes; lane += width)
          move(k * strip.stride, k * padded(depth) + top + s, levels + s, lane);
      }
    }
  }
}

void gather_squares(const Strip& strip, const double* values, Matrix& columns) {
  double* to = columns.data();
  const Index stride = columns.stride();
  for_each_square(
      strip, values, [=](Index start, Index top, const StripLevel* levels, Index lane) HWY_ATTR {
        Vector rows[width];
        COVEY_UNROLLED(s, width) rows[s] = load(values + start + levels[s].first + lane);
        transpose_square(rows);
        COVEY_UNROLLED(n, width) store(rows[n], to + (lane + n) * stride + top);
      });
}

void scatter_squares(const Strip& strip, const Matrix& columns, double* values) {
  const double* from = columns.data();
  const Index stride = columns.stride();
  for_each_square(strip, values,
                  [=](Index start, Index top, const StripLevel* levels, Index lane) HWY_ATTR {
                    Vector rows[width];
                    COVEY_UNROLLED(n, width) rows[n] = load(from + (lane + n) * stride + top);
                    transpose_square(rows);
                    COVEY_UNROLLED(s, width) {
                      const std::uint8_t bits[8] = {
                          std::uint8_t(levels[s].wanted >> lane & ((1U << width) - 1))};
                      double* to = values + start + levels[s].first + lane;
                      if (bits[0] == (1U << width) - 1) {
                        store(rows[s], to);
                      } else if (bits[0] != 0) {
                        hn::BlendedStore(rows[s], hn::LoadMaskBits(Tag(), bits), Tag(), to);
                      }
                    }
                  });
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(gather_squares);
HWY_EXPORT(scatter_squares);

void gather_strip(const Strip& strip, const double* values, Matrix& columns) {
  HWY_DYNAMIC_DISPATCH(gather_squares)(strip, values, columns);
}

void scatter_strip(const Strip& strip, const Matrix& columns, double* values) {
  HWY_DYNAMIC_DISPATCH(scatter_squares)(strip, columns, values);
}

}  // namespace covey
#endif
