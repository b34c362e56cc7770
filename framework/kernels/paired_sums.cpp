#include "framework/kernels/paired_sums.hpp"

#include <algorithm>
#include <cmath>

#include "framework/base/buffer.hpp"
#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/paired_sums.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_AVX3

/// Rows are scaled and summed so many at a time.
constexpr Index chunk_size = 96;
/// A panel holds one vector of columns of all those rows. The extra row keeps the panels off the
/// same cache sets.
constexpr Index panel_size = (chunk_size + 1) * width;

struct Chunk {
  Index members;
  /// Of `sums` and of `vectors`.
  Index stride;
  double* sums;
  /// Σ d s, and below it Σ xᵢ yᵢ.
  double* vectors;
  double* panels;
  /// A multiple of 3. Rows after the last observation have the weight 0.
  Index count = 0;
  const double* rows[chunk_size];
  double roots[chunk_size];
  double innovations[chunk_size];
};

void take_rows(const WeightedRows& given, Index begin, Chunk& chunk) {
  const Index size = std::min(chunk_size, std::ssize(given.rows) - begin);
  const double* weights = given.weights.data() + begin;
  chunk.count = (size + 2) / 3 * 3;
#pragma omp simd
  for (Index n = 0; n < size; ++n) chunk.roots[n] = std::sqrt(weights[n]);
  std::fill(chunk.roots + size, chunk.roots + chunk.count, 0.0);
  for (Index n = 0; n < chunk.count; ++n) {
    chunk.rows[n] = given.rows[begin + std::min(n, size - 1)];
    chunk.innovations[n] = chunk.roots[n] * chunk.rows[n][chunk.members];
  }
}

/// Fills `Vectors` panels from the column j, and adds their part to the `vectors`.
template <Index Vectors>
void scale_columns(const Chunk& chunk, Index j) {
  hn::Mask<Tag> present[Vectors];
  Vector products[3][Vectors], pairs[Vectors];
  COVEY_UNROLLED(v, Vectors) {
    present[v] = hn::FirstN(Tag(), std::min(chunk.members - j - v * width, width));
    products[0][v] = load(chunk.vectors + j + v * width);
    products[1][v] = products[2][v] = all(0);
    pairs[v] = load(chunk.vectors + chunk.stride + j + v * width);
  }
  double* to = chunk.panels + j / width * panel_size;
  for (Index n = 0, count = chunk.count; n < count; n += 3) {
    Vector values[3][Vectors];
    COVEY_UNROLLED(t, 3) {
      const double* row = chunk.rows[n + t] + j;
      const Vector root = all(chunk.roots[n + t]), innovation = all(chunk.innovations[n + t]);
      COVEY_UNROLLED(v, Vectors) {
        values[t][v] = root * hn::MaskedLoad(present[v], Tag(), row + v * width);
        store(values[t][v], to + v * panel_size + (n + t) * width);
        products[t][v] = hn::MulAdd(innovation, values[t][v], products[t][v]);
      }
    }
    COVEY_UNROLLED(v, Vectors) pairs[v] = hn::MulAdd(values[0][v], values[1][v], pairs[v]);
  }
  COVEY_UNROLLED(v, Vectors) {
    store(products[0][v] + products[1][v] + products[2][v], chunk.vectors + j + v * width);
    store(pairs[v], chunk.vectors + chunk.stride + j + v * width);
  }
}

/// Sums `Rows` rows from i, and `Vectors` vectors of columns from j. Meanwhile it fetches the cache
/// line with one `column` of the `later` rows.
template <Index Rows, Index Vectors>
HWY_NOINLINE void sum_tile(const Chunk& chunk, Index i, Index j,
                           const double* const* later = nullptr, Index column = 0) {
  const Index stride = chunk.stride;
  double* to = chunk.sums + i * stride + j;
  Vector sums[Rows][Vectors];
  COVEY_UNROLLED(r, Rows) COVEY_UNROLLED(v, Vectors) sums[r][v] = load(to + r * stride + v * width);
  const double* left = chunk.panels + i / width * panel_size + i % width;
  const double* right = chunk.panels + j / width * panel_size;
  for (Index n = 0, count = chunk.count; n < count; n += 3, left += 3 * width, right += 3 * width) {
    if (later != nullptr) COVEY_UNROLLED(t, 3) __builtin_prefetch(later[n + t] + column, 0, 2);
    Vector x[Vectors], y[Vectors], z[Vectors];
    COVEY_UNROLLED(v, Vectors) {
      x[v] = load(right + v * panel_size);
      y[v] = load(right + v * panel_size + width);
      z[v] = load(right + v * panel_size + 2 * width);
    }
    COVEY_UNROLLED(r, Rows) COVEY_UNROLLED(v, Vectors) {
      sums[r][v] = hn::MulAdd(all(left[r]) + y[v], all(left[width + r]) + x[v],
                              hn::MulAdd(all(left[2 * width + r]), z[v], sums[r][v]));
    }
  }
  COVEY_UNROLLED(r, Rows)
  COVEY_UNROLLED(v, Vectors) store(sums[r][v], to + r * stride + v * width);
}

// A tile of one vector waits for its loads, so an odd number of vectors ends with three.
void sum_chunk(const Chunk& chunk, const double* const* later) {
  const Index m = chunk.members;
  for (Index j = 0; j < m; j += 2 * width)
    j + width < m ? scale_columns<2>(chunk, j) : scale_columns<1>(chunk, j);
  sum_tile<width, 1>(chunk, 0, 0);
  for (Index i = width, column = 0; i < m; i += width) {
    Index j = 0;
    for (; j < i && j + 2 * width != i; j += 2 * width, column += width)
      sum_tile<width, 2>(chunk, i, j, column < m + width ? later : nullptr, std::min(column, m));
    if (j > i) continue;
    sum_tile<width / 2, 3>(chunk, i, j);
    sum_tile<width / 2, 3>(chunk, i + width / 2, j);
  }
}

bool sum_pairs(const WeightedRows& given, Index m, Matrix& sums, Matrix& scratch) {
  if (!__builtin_cpu_is("amd")) return false;
  const Index p = std::ssize(given.rows);
  scratch.reshape(padded(m) + 2 + chunk_size + 1, m);
  Chunk chunk{m, scratch.stride(), scratch.data(), &scratch(padded(m), 0),
              &scratch(padded(m) + 2, 0)};
  std::fill(chunk.sums, chunk.panels, 0.0);
  for (Index begin = 0; begin < p; begin += chunk_size) {
    take_rows(given, begin, chunk);
    const Index next = begin + chunk_size;
    sum_chunk(chunk, next < p ? &given.rows[std::min(next, p - chunk_size)] : nullptr);
  }
  const double* pairs = chunk.vectors + chunk.stride;
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j <= i; j += width)
      store(load(&scratch(i, j)) - (all(pairs[i]) + load(pairs + j)), &sums(i, j));
  }
  std::copy_n(chunk.vectors, m, &sums(m, 0));
  return true;
}

#else

bool sum_pairs(const WeightedRows& /*given*/, Index /*m*/, Matrix& /*sums*/, Matrix& /*scratch*/) {
  return false;
}

#endif

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(sum_pairs);

bool reduce_in_pairs(const WeightedRows& rows, Index members, Matrix& sums, Matrix& scratch) {
  return rows.width == members + 1 && members >= 48 && rows.rows.size() >= 150 &&
         HWY_DYNAMIC_DISPATCH(sum_pairs)(rows, members, sums, scratch);
}

}  // namespace covey
#endif
