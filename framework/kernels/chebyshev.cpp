#include "framework/kernels/chebyshev.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <numbers>
#include <numeric>
#include <vector>

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/chebyshev.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

/// Of the leading n × n block.
double sum_of_squares(const Matrix& a) {
  const Index n = a.columns();
  double sum = 0;
  for (Index j = 0; j < n; j += width) {
    Vector even = all(0), odd = all(0);
    for (Index i = 0; i < n; ++i) {
      const Vector value = load(a.row(i).data() + j);
      const Vector next = hn::MulAdd(value, value, even);
      even = odd;
      odd = next;
    }
    sum += total(first(n - j, even + odd));
  }
  return sum;
}

void scale_square(const Matrix& a, double factor, Matrix& scaled) {
  const Index n = a.columns();
  for (Index i = 0; i < n; ++i) {
    const double* from = a.row(i).data();
    double* to = &scaled(i, 0);
    for (Index j = 0; j < n; j += width) store(all(factor) * load(from + j), to + j);
  }
}

/// One step T₊ = 2 M T − T₋ for the columns from j. Each of the `Count` vectors has four rows in
/// `work`: T and T₋, which change places in each step, and the sums of the two series.
template <Index Count, Index Vectors>
HWY_INLINE void recur(const Matrix& mapped, Chebyshev::Term term, Index step, Matrix& work,
                      Index j) {
  const Index n = mapped.columns();
  const Index stride = mapped.stride();
  const Index apart = 4 * work.stride();
  const double* current = &work((step + 1) % 2, 0);
  for (; j + (Vectors - 1) * width < n; j += Vectors * width) {
    double* next = &work(step % 2, j);
    Vector sums[Count][Vectors];
    COVEY_UNROLLED(c, Count) COVEY_UNROLLED(v, Vectors) sums[c][v] = all(0);
    const double* row = mapped.data() + j;
    for (Index i = 0; i < n; ++i, row += stride) {
      COVEY_UNROLLED(v, Vectors) {
        const Vector element = load(row + v * width);
        COVEY_UNROLLED(c, Count) {
          sums[c][v] = hn::MulAdd(all(current[c * apart + i]), element, sums[c][v]);
        }
      }
    }
    double* root = &work(2, j);
    double* inverse = &work(3, j);
    COVEY_UNROLLED(c, Count) COVEY_UNROLLED(v, Vectors) {
      const Index at = c * apart + v * width;
      const Vector value = step == 1 ? all(0.5) * sums[c][v] : sums[c][v] - load(next + at);
      store(value, next + at);
      store(hn::MulAdd(all(term.inverse_root), value, load(root + at)), root + at);
      store(hn::MulAdd(all(term.inverse), value, load(inverse + at)), inverse + at);
    }
  }
  if constexpr (Vectors > 1) recur<Count, Vectors - 1>(mapped, term, step, work, j);
}

void sum_series(const Matrix& mapped, std::span<const Chebyshev::Term> terms, Matrix& work) {
  for (Index step = 1; step < std::ssize(terms); ++step) {
    if (work.rows() == 4) {
      recur<1, 8>(mapped, terms[step], step, work, 0);
    } else {
      recur<2, width == 8 ? 8 : 5>(mapped, terms[step], step, work, 0);
    }
  }
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(sum_of_squares);
HWY_EXPORT(scale_square);
HWY_EXPORT(sum_series);

namespace {

/// Series are kept for the spectra [1, 1 + extent(rung)], four to each doubling of the extent.
constexpr int rungs = 64;
double extent(int rung) { return std::exp2(rung / 4.0 - 6); }

/// Both functions are singular at 0, which sets the rate at which the coefficients fall.
Index terms_needed(int rung) {
  const double root = std::sqrt(1 + extent(rung));
  return 2 + Index(35 / std::log((root + 1) / (root - 1)));
}

/// By interpolation at Chebyshev's points.
std::vector<Chebyshev::Term> make_series(int rung) {
  const Index count = terms_needed(rung);
  std::vector<long double> cosines(4 * count);
  for (Index n = 0; n < 4 * count; ++n)
    cosines[n] = std::cos(std::numbers::pi_v<long double> * n / (2 * count));
  std::vector<Chebyshev::Term> terms(count);
  for (Index k = 0; k < count; ++k) {
    long double root = 0;
    long double inverse = 0;
    for (Index j = 0; j < count; ++j) {
      const long double x = 1 + extent(rung) * (1 + cosines[2 * j + 1]) / 2;
      const long double weight = cosines[k * (2 * j + 1) % (4 * count)] * (k == 0 ? 1 : 2) / count;
      root += weight / std::sqrt(x);
      inverse += weight / x;
    }
    terms[k] = {double(root), double(inverse)};
  }
  return terms;
}

std::span<const Chebyshev::Term> series(int rung) {
  static std::array<std::once_flag, rungs> made;
  static std::array<std::vector<Chebyshev::Term>, rungs> terms;
  std::call_once(made.at(rung), [&] { terms[rung] = make_series(rung); });
  return terms[rung];
}

}  // namespace

bool Chebyshev::prepare(const Matrix& bordered, double scale, Index most_terms) {
  const Index n = bordered.columns();
  const std::span<const double> b = bordered.row(n);
  const double bound = scale * std::sqrt(HWY_DYNAMIC_DISPATCH(sum_of_squares)(bordered));
  if (!(bound < extent(rungs - 2)) || !std::isfinite(std::reduce(b.begin(), b.end()))) return false;
  const int rung = bound < extent(0) ? 0 : int(4 * (std::log2(bound) + 6)) + 1;
  if (terms_needed(rung) > most_terms) return false;
  terms_ = series(rung);
  mapped_.reshape(n + 1, n);
  HWY_DYNAMIC_DISPATCH(scale_square)(bordered, 4 * scale / extent(rung), mapped_);
  for (Index i = 0; i < n; ++i) mapped_(i, i) -= 2;
  std::ranges::copy(b, &mapped_(n, 0));
  return true;
}

void Chebyshev::apply(Matrix& x, double* products) {
  const Index n = x.rows();
  for (Index column = 0; column < x.columns(); column += 2) {
    const Index count = std::min<Index>(2, x.columns() - column);
    vectors_.reshape(4 * count, n);
    for (Index c = 0; c < count; ++c) {
      for (Index i = 0; i < n; ++i) {
        const double value = vectors_(4 * c, i) = x(i, column + c);
        vectors_(4 * c + 2, i) = terms_[0].inverse_root * value;
        vectors_(4 * c + 3, i) = terms_[0].inverse * value;
      }
    }
    HWY_DYNAMIC_DISPATCH(sum_series)(mapped_, terms_, vectors_);
    for (Index c = 0; c < count; ++c) {
      double product = 0;
      for (Index i = 0; i < n; ++i) {
        x(i, column + c) = vectors_(4 * c + 2, i);
        product += vectors_(4 * c + 3, i) * mapped_(n, i);
      }
      products[column + c] = product;
    }
  }
}

}  // namespace covey
#endif
