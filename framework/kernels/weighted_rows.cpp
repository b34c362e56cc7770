#include "framework/kernels/weighted_rows.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "framework/base/range.hpp"
#include "framework/kernels/paired_sums.hpp"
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

void scale_all(const WeightedRows& given, Matrix& scaled) {
  const Index size = given.width;
  for (Index n = 0; n < scaled.rows(); ++n) {
    const double* from = given.rows[n];
    double* to = &scaled(n, 0);
    const double root = std::sqrt(given.weights[n]);
    Index j = 0;
    for (; j + width <= size; j += width) store(all(root) * load(from + j), to + j);
    for (; j < size; ++j) to[j] = root * from[j];
  }
}

/// One or two vectors of the columns of the sums, for some of the observations.
struct Panel {
  const WeightedRows& given;
  Range observations;
  /// Where each vector starts in an observation's row.
  std::array<Index, 2> sources;
  /// The panel's part of the first row of the sums.
  double* sums;
  Index stride;
  /// Each tile fetches the next cache line of the rows that come after these.
  Index& fetched;
};

/// From the row `top` of the sums: `Narrow` rows of the first vector, and then `Wide` rows of both.
template <Index Narrow, Index Wide>
void sum_tile(const Panel& panel, Index top) {
  constexpr Index rows = Narrow + Wide;
  const Index stride = panel.stride;
  double* to = panel.sums + top * stride;
  const bool begun = panel.observations.begin > 0;
  Vector left[rows], right[rows];
  COVEY_UNROLLED(r, rows) {
    left[r] = begun ? load(to + r * stride) : all(0);
    right[r] = begun && r >= Narrow ? load(to + r * stride + width) : all(0);
  }
  const auto [of_left, of_right] = panel.sources;
  const auto [begin, end] = panel.observations;
  const Index ahead = std::min(end - begin, std::ssize(panel.given.rows) - end);
  const Index line = std::min(8 * panel.fetched++, panel.given.width - 1);
  for (Index n = begin; n < end; ++n) {
    __builtin_prefetch(panel.given.rows[n + ahead] + line, 0, 2);
    const double* row = panel.given.rows[n];
    const Vector weight = all(panel.given.weights[n]);
    const Vector a = weight * load(row + of_left);
    const Vector b = Wide > 0 ? weight * load(row + of_right) : a;
    const double* factors = row + top;
    asm("" : "+r"(factors));  // else GCC keeps an offset for each row, and runs out of registers
    COVEY_UNROLLED(r, rows) {
      const Vector factor = all(factors[r]);
      left[r] = hn::MulAdd(factor, a, left[r]);
      if (r >= Narrow) right[r] = hn::MulAdd(factor, b, right[r]);
    }
  }
  COVEY_UNROLLED(r, rows) {
    store(left[r], to + r * stride);
    if (r >= Narrow) store(right[r], to + r * stride + width);
  }
}

/// Two vectors of this many rows fill the registers.
constexpr Index most_rows = width == 8 ? 13 : 6;

template <Index Rows = most_rows>
HWY_INLINE void sum_rows(const Panel& panel, bool wide, Index top, Index rows) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return sum_rows<Rows - 1>(panel, wide, top, rows);
  }
  wide ? sum_tile<0, Rows>(panel, top) : sum_tile<Rows, 0>(panel, top);
}

/// The lower triangle and the rows below it. No load passes the m-th column: the last vector starts
/// earlier, and its sums are moved into place at the end. Returns false if m is less than a vector.
bool sum_in_place(const WeightedRows& given, Index m, Matrix& sums) {
  constexpr Index at_a_time = 64;
  if (m < width) return false;
  const Index p = std::ssize(given.rows);
  for (Index begin = 0; begin < p; begin += at_a_time) {
    Index fetched = 0;
    for (Index j = 0; j < m; j += 2 * width) {
      const Panel panel{given,
                        {begin, std::min(p, begin + at_a_time)},
                        {std::min(j, m - width), std::min(j + width, m - width)},
                        &sums(0, j),
                        sums.stride(),
                        fetched};
      Index top = j;
      if (j + 2 * width <= m) {
        sum_tile<width, width>(panel, top);
        top += 2 * width;
      }
      for (Index tiles = (given.width - top + most_rows - 1) / most_rows; tiles > 0; --tiles) {
        const Index rows = (given.width - top) / tiles;
        sum_rows(panel, j + width < m, top, rows);
        top += rows;
      }
    }
  }
  const Index whole = m / width * width;
  for (Index i = whole; whole < m && i < given.width; ++i)
    std::shift_left(&sums(i, whole), &sums(i, whole) + width, whole + width - m);
  return true;
}

/// To `Rows` rows from i.
template <Index Rows>
HWY_INLINE void add_lower_rows(Matrix& sums, Index i, std::span<const double* const> terms,
                               const double* weights) {
  const Index stride = sums.stride();
  for (Index j = 0, end = std::min(i + Rows, sums.columns()); j < end; j += width) {
    double* to = &sums(i, j);
    Vector values[Rows];
    COVEY_UNROLLED(r, Rows) values[r] = load(to + r * stride);
    for (std::size_t n = 0; n < terms.size(); ++n) {
      const double* from = terms[n] + i * stride + j;
      COVEY_UNROLLED(r, Rows)
      values[r] = hn::MulAdd(all(weights[n]), load(from + r * stride), values[r]);
    }
    COVEY_UNROLLED(r, Rows) store(values[r], to + r * stride);
  }
}

void add_lower_vectors(Matrix& sums, std::span<const double* const> terms, const double* weights) {
  Index i = 0;
  for (; i + 4 <= sums.rows(); i += 4) add_lower_rows<4>(sums, i, terms, weights);
  for (; i < sums.rows(); ++i) add_lower_rows<1>(sums, i, terms, weights);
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

HWY_EXPORT(scale_all);
HWY_EXPORT(sum_in_place);
HWY_EXPORT(add_lower_vectors);
HWY_EXPORT(take_rows);

void scale_rows(const WeightedRows& rows, Matrix& scaled) {
  scaled.reshape(std::ssize(rows.rows), rows.width);
  HWY_DYNAMIC_DISPATCH(scale_all)(rows, scaled);
}

void reduce_weighted_rows(const WeightedRows& rows, Index members, Matrix& sums, Matrix& scratch) {
  sums.reshape(rows.width, members);
  if (rows.rows.empty()) return void(std::fill_n(sums.data(), rows.width * sums.stride(), 0.0));
  if (reduce_in_pairs(rows, members, sums, scratch)) return;
  if (!HWY_DYNAMIC_DISPATCH(sum_in_place)(rows, members, sums)) {
    scale_rows(rows, scratch);
    multiply({rows.width, scratch.rows(), members, Left{scratch.data(), 1, scratch.stride()},
              scratch.data(), scratch.stride(), sums.data(), sums.stride()});
  }
}

void add_lower(Matrix& sums, std::span<const double* const> terms,
               std::span<const double> weights) {
  HWY_DYNAMIC_DISPATCH(add_lower_vectors)(sums, terms, weights.data());
}

void apply_rows_in_turn(const WeightedRows& rows, Matrix& anomalies, double* means) {
  if (!rows.rows.empty()) HWY_DYNAMIC_DISPATCH(take_rows)(rows, anomalies, means);
}

}  // namespace covey
#endif
