#include "framework/kernels/weighted_rows.hpp"

#include <algorithm>
#include <cmath>

#include "framework/kernels/products.hpp"
#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/weighted_rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

/// Scales `count` rows from the row `begin`.
void scale_some(const WeightedRows& given, Index begin, Index count, Matrix& scaled) {
  const Index size = given.width;
  const Index stride = scaled.stride();
  double* to = scaled.data();
  for (Index n = begin; n < begin + count; ++n, to += stride) {
    const double* from = given.rows[n];
    const double root = std::sqrt(given.weights[n]);
    Index j = 0;
#pragma GCC unroll 4
    for (; j + width <= size; j += width) store(all(root) * load(from + j), to + j);
    for (; j < size; ++j) to[j] = root * from[j];
  }
}

/// On the columns from j. The update by one row and the product with the next are one pass.
template <Index Vectors>
HWY_INLINE void take_in_turn(const WeightedRows& given, Matrix& x, double* means, Index j) {
  const Index m = x.rows();
  const Index p = std::ssize(given.rows);
  const Index stride = x.stride();
  for (; j + (Vectors - 1) * width < x.columns(); j += Vectors * width) {
    Vector h[Vectors], sums[Vectors];
    COVEY_UNROLLED(v, Vectors) h[v] = all(0);
    for (Index n = 0; n <= p; ++n) {
      const double* last = given.rows[std::max<Index>(n - 1, 0)];
      const double* next = given.rows[std::min(n, p - 1)];
      COVEY_UNROLLED(v, Vectors) sums[v] = all(0);
      double* row = x.data() + j;
      for (Index k = 0; k < m; ++k, row += stride) {
        const Vector done = all(last[k]), coming = all(next[k]);
        COVEY_UNROLLED(v, Vectors) {
          const Vector value = hn::NegMulAdd(done, h[v], load(row + v * width));
          store(value, row + v * width);
          sums[v] = hn::MulAdd(coming, value, sums[v]);
        }
      }
      if (n == p) break;
      COVEY_UNROLLED(v, Vectors) {
        h[v] = all(given.weights[n]) * sums[v];
        double* mean = means + j + v * width;
        store(hn::MulAdd(h[v], all(next[m]), load(mean)), mean);
      }
    }
  }
  if constexpr (Vectors > 1) take_in_turn<Vectors - 1>(given, x, means, j);
}

void take_rows(const WeightedRows& given, Matrix& x, double* means) {
  take_in_turn<6>(given, x, means, 0);
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(scale_some);
HWY_EXPORT(take_rows);

void scale_rows(const WeightedRows& rows, Matrix& scaled) {
  scaled.reshape(std::ssize(rows.rows), rows.width);
  HWY_DYNAMIC_DISPATCH(scale_some)(rows, 0, scaled.rows(), scaled);
}

void reduce_weighted_rows(const WeightedRows& rows, Index members, Matrix& sums, Matrix& scratch) {
  constexpr Index most = 48;
  const Index p = std::ssize(rows.rows);
  sums.reshape(rows.width, members);
  scratch.reshape(most, rows.width);
  for (Index begin = 0; begin < p; begin += most) {
    const Index count = std::min(most, p - begin);
    HWY_DYNAMIC_DISPATCH(scale_some)(rows, begin, count, scratch);
    for (const Index top : {Index{0}, members}) {
      multiply({top == 0 ? members : rows.width - members, count, members,
                Left{scratch.data() + top, 1, scratch.stride()}, scratch.data(), scratch.stride(),
                &sums(top, 0), sums.stride(), top == 0, begin > 0});
    }
  }
  mirror_lower(sums);
}

void apply_rows_in_turn(const WeightedRows& rows, Matrix& anomalies, double* means) {
  if (!rows.rows.empty()) HWY_DYNAMIC_DISPATCH(take_rows)(rows, anomalies, means);
}

}  // namespace covey
#endif
