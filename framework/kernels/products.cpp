#include "framework/kernels/products.hpp"

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/products.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
constexpr Index width = hn::MaxLanes(Tag());
/// Three vectors of this many rows fill the registers.
constexpr int tile_rows = width == 8 ? 8 : 4;

/// Rows × Vectors of c, from row i and column j, held in registers.
template <int Rows, int Vectors>
HWY_INLINE void multiply_tile(const Product& p, Index i, Index j) {
  const Tag d;
  hn::Vec<Tag> sums[Rows][Vectors];
  double* c = p.c + i * p.c_stride + j;
  const Index c_stride = p.c_stride;
#pragma GCC unroll 24
  for (int n = 0; n < Rows * Vectors; ++n) {
    const int r = n / Vectors, v = n % Vectors;
    sums[r][v] = p.accumulate ? hn::LoadU(d, c + r * c_stride + v * width) : hn::Zero(d);
  }
  const double* a = p.a.values + i * p.a.row_stride;
  const double* b = p.b + j;
  for (Index k = 0; k < p.inner; ++k, a += p.a.column_stride, b += p.b_stride) {
#pragma GCC unroll 24
    for (int n = 0; n < Rows * Vectors; ++n) {
      const int r = n / Vectors, v = n % Vectors;
      sums[r][v] =
          hn::MulAdd(hn::Set(d, a[r * p.a.row_stride]), hn::LoadU(d, b + v * width), sums[r][v]);
    }
  }
#pragma GCC unroll 24
  for (int n = 0; n < Rows * Vectors; ++n) {
    const int r = n / Vectors, v = n % Vectors;
    hn::StoreU(sums[r][v], d, c + r * c_stride + v * width);
  }
}

/// The columns from j, from row i down.
template <int Rows, int Vectors>
void multiply_panel(const Product& p, Index i, Index j) {
  for (; i + Rows <= p.rows; i += Rows) multiply_tile<Rows, Vectors>(p, i, j);
  if constexpr (Rows > 1) {
    if (i < p.rows) multiply_panel<Rows / 2, Vectors>(p, i, j);
  }
}

/// A single row needs more vectors side by side to keep the multipliers busy.
template <int Vectors>
void multiply_row(const Product& p, Index j) {
  for (; j + (Vectors - 1) * width < p.columns; j += Vectors * width)
    multiply_tile<1, Vectors>(p, 0, j);
  if constexpr (Vectors > 1) multiply_row<Vectors - 1>(p, j);
}

void multiply_panels(const Product& p) {
  if (p.rows == 1) return multiply_row<8>(p, 0);
  Index vectors = (p.columns + width - 1) / width;
  for (Index j = 0; vectors > 0;) {
    const Index count = vectors == 4 ? 2 : std::min<Index>(vectors, 3);
    Index i = p.lower_only ? j : 0;
    if (p.lower_only && width == tile_rows && j + count * width <= p.rows) {  // the staircase
      if (count > 1) multiply_tile<tile_rows, 1>(p, j, j);
      if (count > 2) multiply_tile<tile_rows, 2>(p, j + width, j);
      i += (count - 1) * width;
    }
    if (count == 1) multiply_panel<tile_rows, 1>(p, i, j);
    if (count == 2) multiply_panel<tile_rows, 2>(p, i, j);
    if (count == 3) multiply_panel<tile_rows, 3>(p, i, j);
    j += count * width;
    vectors -= count;
  }
}

/// Panel by panel, with the next panel on its way from memory while this one is multiplied.
void combine_panels(const Matrix& weights, const double* from, Index stride, Index count,
                    double* to, Index to_stride, Matrix& scratch) {
  const Tag d;
  const Index m = weights.rows();
  constexpr Index panel = 24;
  scratch.reshape(m, panel);
  for (Index j = 0, size = 0; j < count; j += size) {
    // A last panel of one vector would leave the multipliers waiting.
    size = count - j > panel && count - j <= panel + 8 ? 16 : std::min(panel, count - j);
    for (Index v = 0; v < size; v += width) {
      const auto first = hn::LoadU(d, from + j + v);
      for (Index k = 1; k < m; ++k) {
        hn::Store(hn::LoadU(d, from + k * stride + j + v) - first, d, &scratch(k - 1, v));
      }
      hn::Store(first, d, &scratch(m - 1, v));
    }
    for (Index k = 0; k < m; k += 8) {
      const Index rows = std::min<Index>(8, m - k);
      for (Index r = k; r < k + rows; ++r) {
        for (Index v = size; v < size + panel; v += 8)
          __builtin_prefetch(from + r * stride + j + v);
      }
      multiply_panels({rows, m, size, Left{weights.data() + k, 1, weights.stride()}, scratch.data(),
                       scratch.stride(), to + k * to_stride + j, to_stride});
    }
  }
}

HWY_INLINE void transpose_four(const double* from, Index from_stride, double* to, Index to_stride) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  const hn::FixedTag<double, 4> d;
  const auto r0 = hn::LoadU(d, from), r1 = hn::LoadU(d, from + from_stride);
  const auto r2 = hn::LoadU(d, from + 2 * from_stride), r3 = hn::LoadU(d, from + 3 * from_stride);
  const auto even01 = hn::InterleaveLower(d, r0, r1), odd01 = hn::InterleaveUpper(d, r0, r1);
  const auto even23 = hn::InterleaveLower(d, r2, r3), odd23 = hn::InterleaveUpper(d, r2, r3);
  hn::StoreU(hn::ConcatLowerLower(d, even23, even01), d, to);
  hn::StoreU(hn::ConcatLowerLower(d, odd23, odd01), d, to + to_stride);
  hn::StoreU(hn::ConcatUpperUpper(d, even23, even01), d, to + 2 * to_stride);
  hn::StoreU(hn::ConcatUpperUpper(d, odd23, odd01), d, to + 3 * to_stride);
#else
  for (int n = 0; n < 16; ++n) to[n % 4 * to_stride + n / 4] = from[n / 4 * from_stride + n % 4];
#endif
}

void transpose_block(const double* from, Index from_stride, Index rows, Index columns, double* to,
                     Index to_stride) {
  for (Index i = 0; i < rows; i += 4) {
    Index j = 0;
    for (; i + 4 <= rows && j + 4 <= columns; j += 4) {
      transpose_four(from + i * from_stride + j, from_stride, to + j * to_stride + i, to_stride);
    }
    for (; j < columns; ++j) {
      for (Index r = i; r < std::min(rows, i + 4); ++r) {
        to[j * to_stride + r] = from[r * from_stride + j];
      }
    }
  }
}

void mirror(double* a, Index size, Index stride) {
  for (Index i = 0; i < size; i += 4) {
    const Index end = std::min(size, i + 4);
    transpose_block(a + i * stride, stride, end - i, i, a + i, stride);
    for (Index r = i + 1; r < end; ++r) {
      for (Index j = i; j < r; ++j) a[j * stride + r] = a[r * stride + j];
    }
  }
}

const char* target_name() {
  return HWY_TARGET == HWY_AVX3 ? "AVX-512" : hwy::TargetName(HWY_TARGET);
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(multiply_panels);
HWY_EXPORT(transpose_block);
HWY_EXPORT(combine_panels);
HWY_EXPORT(mirror);
HWY_EXPORT(target_name);

std::string_view vector_instructions() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

void multiply(const Product& product) {
  constexpr Index depth = 128;  // keeps a panel of b in the first-level cache
  Product part = product;
  Index left = product.inner;
  for (; left > depth + depth / 2; left -= depth) {
    part.inner = depth;
    HWY_DYNAMIC_DISPATCH(multiply_panels)(part);
    part.a.values += depth * part.a.column_stride;
    part.b += depth * part.b_stride;
    part.accumulate = true;
  }
  part.inner = left;
  HWY_DYNAMIC_DISPATCH(multiply_panels)(part);
}

void multiply(const Matrix& a, const Matrix& b, Matrix& c) {
  c.reshape(a.rows(), b.columns());
  multiply({a.rows(), b.rows(), b.columns(), Left{a.data(), a.stride(), 1}, b.data(), b.stride(),
            c.data(), c.stride()});
}

namespace {
void transposed_product(const Matrix& a, const Matrix& b, Matrix& c, bool lower_only) {
  c.reshape(a.columns(), b.columns());
  multiply({a.columns(), b.rows(), b.columns(), Left{a.data(), 1, a.stride()}, b.data(), b.stride(),
            c.data(), c.stride(), lower_only});
}
}  // namespace

void multiply_transposed(const Matrix& a, const Matrix& b, Matrix& c) {
  transposed_product(a, b, c, false);
}

void multiply_symmetric(const Matrix& a, const Matrix& b, Matrix& c) {
  transposed_product(a, b, c, true);
  mirror_lower(c);
}

void combine_members(const Matrix& weights, const double* from, Index stride, Index count,
                     double* to, Index to_stride, Matrix& scratch) {
  HWY_DYNAMIC_DISPATCH(combine_panels)(weights, from, stride, count, to, to_stride, scratch);
}

void mirror_lower(Matrix& a) { HWY_DYNAMIC_DISPATCH(mirror)(a.data(), a.columns(), a.stride()); }

void transpose(const double* from, Index from_stride, Index rows, Index columns, double* to,
               Index to_stride) {
  HWY_DYNAMIC_DISPATCH(transpose_block)(from, from_stride, rows, columns, to, to_stride);
}

}  // namespace covey
#endif
