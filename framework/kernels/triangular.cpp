#include "framework/kernels/triangular.hpp"

#include <algorithm>
#include <cmath>

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/triangular.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

/// Three vectors of this many rows fill the registers.
constexpr Index tile_rows = width == 8 ? 8 : 4;

/// Rows from i of the system L x = b, whose rows above are solved. With `Finish` they are solved
/// too, and else they only lose what the rows above contribute.
template <Index Rows, Index Vectors, bool Finish>
HWY_INLINE void substitute_tile(const Left& l, Index i, double* b, Index stride) {
  Vector sums[Rows][Vectors];
  COVEY_UNROLLED(r, Rows) {
    COVEY_UNROLLED(v, Vectors) sums[r][v] = load(b + (i + r) * stride + v * width);
  }
  const double* a = l.values + i * l.row_stride;
  for (Index k = 0; k < i; ++k, a += l.column_stride) {
    COVEY_UNROLLED(r, Rows) {
      COVEY_UNROLLED(v, Vectors) {
        sums[r][v] =
            hn::NegMulAdd(all(a[r * l.row_stride]), load(b + k * stride + v * width), sums[r][v]);
      }
    }
  }
  COVEY_UNROLLED(r, Rows) {
    if constexpr (Finish) {
      const double* row = a + r * l.row_stride;
      const Vector reciprocal = all(1 / row[r * l.column_stride]);
      COVEY_UNROLLED(v, Vectors) {
        COVEY_UNROLLED(k, Rows) {
          if (k < r)
            sums[r][v] = hn::NegMulAdd(all(row[k * l.column_stride]), sums[k][v], sums[r][v]);
        }
        sums[r][v] = sums[r][v] * reciprocal;
      }
    }
    COVEY_UNROLLED(v, Vectors) store(sums[r][v], b + (i + r) * stride + v * width);
  }
}

/// The same for `columns` columns.
template <Index Rows, bool Finish>
void substitute_rows(const Left& l, Index i, double* b, Index stride, Index columns) {
  Index j = 0;
  for (; j + 2 * width < columns; j += 3 * width)
    substitute_tile<Rows, 3, Finish>(l, i, b + j, stride);
  for (; j < columns; j += width) substitute_tile<Rows, 1, Finish>(l, i, b + j, stride);
}

void substitute(const Left& l, Index size, double* b, Index stride, Index columns) {
  Index i = 0;
  for (; i + tile_rows <= size; i += tile_rows)
    substitute_rows<tile_rows, true>(l, i, b, stride, columns);
  for (; i < size; ++i) substitute_rows<1, true>(l, i, b, stride, columns);
}

bool factorize_upper(Matrix& a) {
  const Index n = a.columns();
  const Index stride = a.stride();
  const Left l{a.data(), 1, stride};
  for (Index top = 0; top < n; top += tile_rows) {
    const bool whole = top + tile_rows <= n;
    if (whole) substitute_rows<tile_rows, false>(l, top, &a(0, top), stride, n - top);
    for (Index i = top; i < std::min(n, top + tile_rows); ++i) {
      const Index from = whole ? top : 0;
      substitute_rows<1, false>({&a(from, from), 1, stride}, i - from, &a(from, top), stride,
                                n - top);
      if (!(a(i, i) > 0)) return false;
      const Vector reciprocal = all(1 / std::sqrt(a(i, i)));
      for (Index j = top; j < n; j += width) store(load(&a(i, j)) * reciprocal, &a(i, j));
    }
  }
  return true;
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(substitute);
HWY_EXPORT(factorize_upper);

bool cholesky_upper(Matrix& a) { return HWY_DYNAMIC_DISPATCH(factorize_upper)(a); }

void solve_forward(Left lower, Matrix& b) {
  HWY_DYNAMIC_DISPATCH(substitute)(lower, b.rows(), b.data(), b.stride(), b.columns());
}

// Read from its last element, an upper triangle is a lower one.
void solve_backward(Left upper, Matrix& b) {
  const Index last = b.rows() - 1;
  if (last < 0) return;
  const Left lower{upper.values + last * (upper.row_stride + upper.column_stride),
                   -upper.row_stride, -upper.column_stride};
  HWY_DYNAMIC_DISPATCH(substitute)(lower, b.rows(), &b(last, 0), -b.stride(), b.columns());
}

}  // namespace covey
#endif
