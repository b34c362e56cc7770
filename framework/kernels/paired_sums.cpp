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

/// All its arrays have rows `stride` apart.
struct Chunk {
  Index members;
  Index stride;
  double* sums;
  /// Σ d s, and below it Σ xᵢ yᵢ.
  double* vectors;
  double* scaled;
  /// A multiple of 3.
  Index count = 0;
};

/// Scales the rows from `begin`, with zeros after the last, and adds their part to the `vectors`.
void scale_chunk(const WeightedRows& given, Index begin, const Chunk& chunk) {
  const Index m = chunk.members;
  const Index stride = chunk.stride;
  const Index last = std::ssize(given.rows) - 1;
  double* vectors = chunk.vectors;
  for (Index n = 0; n < chunk.count; n += 3) {
    const double* rows[3];
    Vector roots[3], innovations[3];
    COVEY_UNROLLED(t, 3) {
      const double root = begin + n + t > last ? 0 : std::sqrt(given.weights[begin + n + t]);
      rows[t] = given.rows[std::min(begin + n + t, last)];
      roots[t] = all(root);
      innovations[t] = all(root * rows[t][m]);
    }
    double* to = chunk.scaled + n * stride;
    for (Index j = 0; j < m; j += width) {
      const auto present = hn::FirstN(Tag(), std::min(m - j, width));
      Vector values[3];
      Vector sum = all(0);
      COVEY_UNROLLED(t, 3) {
        values[t] = roots[t] * hn::MaskedLoad(present, Tag(), rows[t] + j);
        store(values[t], to + t * stride + j);
        sum = hn::MulAdd(innovations[t], values[t], sum);
      }
      store(sum + load(vectors + j), vectors + j);
      store(hn::MulAdd(values[0], values[1], load(vectors + stride + j)), vectors + stride + j);
    }
  }
}

/// Sums eight rows from i, and `Vectors` vectors of columns from j. Meanwhile it fetches the cache
/// line with one `column` of the `later` rows.
template <Index Vectors>
HWY_NOINLINE void sum_tile(const Chunk& chunk, Index i, Index j, const double* const* later,
                           Index column) {
  const Index stride = chunk.stride;
  double* to = chunk.sums + i * stride + j;
  Vector sums[8][Vectors];
  COVEY_UNROLLED(r, 8) COVEY_UNROLLED(v, Vectors) sums[r][v] = load(to + r * stride + v * width);
  const double* left = chunk.scaled + i;
  const double* right = chunk.scaled + j;
  for (Index n = 0, count = chunk.count; n < count; n += 3) {
    if (later != nullptr) COVEY_UNROLLED(t, 3) __builtin_prefetch(later[n + t] + column, 0, 2);
    Vector x[Vectors], y[Vectors], z[Vectors];
    COVEY_UNROLLED(v, Vectors) {
      x[v] = load(right + v * width);
      y[v] = load(right + stride + v * width);
      z[v] = load(right + 2 * stride + v * width);
    }
    const double* second = left + stride;
    const double* third = second + stride;
    asm("" : "+r"(left), "+r"(second), "+r"(third));  // else GCC keeps an offset for each element
    COVEY_UNROLLED(r, 8) COVEY_UNROLLED(v, Vectors) {
      sums[r][v] = hn::MulAdd(all(left[r]) + y[v], all(second[r]) + x[v],
                              hn::MulAdd(all(third[r]), z[v], sums[r][v]));
    }
    left += 3 * stride;
    right += 3 * stride;
  }
  COVEY_UNROLLED(r, 8) COVEY_UNROLLED(v, Vectors) store(sums[r][v], to + r * stride + v * width);
}

void sum_chunk(const Chunk& chunk, const double* const* later) {
  const Index m = chunk.members;
  Index column = 0;
  for (Index j = 0; j < m; j += 2 * width) {
    for (Index i = j; i < m; i += width, column += width) {
      const auto tile = i == j ? sum_tile<1> : sum_tile<2>;
      tile(chunk, i, j, column < m + width ? later : nullptr, std::min(column, m));
    }
  }
}

bool sum_pairs(const WeightedRows& given, Index m, Matrix& sums, Matrix& scratch) {
  if (!__builtin_cpu_is("amd")) return false;
  const Index p = std::ssize(given.rows);
  scratch.reshape(padded(m) + 2 + chunk_size, m);
  Chunk chunk{m, scratch.stride(), scratch.data(), &scratch(padded(m), 0),
              &scratch(padded(m) + 2, 0)};
  std::fill(chunk.sums, chunk.scaled, 0.0);
  for (Index begin = 0; begin < p; begin += chunk_size) {
    chunk.count = std::min(chunk_size, (p - begin + 2) / 3 * 3);
    scale_chunk(given, begin, chunk);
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
