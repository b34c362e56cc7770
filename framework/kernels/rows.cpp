#include "framework/kernels/rows.hpp"

#include <cmath>

#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/rows.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
constexpr Index width = hn::MaxLanes(Tag());

/// The sum of (value − shift), or of its square.
template <bool Squares>
double shifted_sum(const double* values, Index size, double shift) {
  const Tag d;
  auto sums = hn::Zero(d);
  Index i = 0;
  for (; i + width <= size; i += width) {
    const auto term = hn::LoadU(d, values + i) - hn::Set(d, shift);
    sums = Squares ? hn::MulAdd(term, term, sums) : sums + term;
  }
  double sum = hn::GetLane(hn::SumOfLanes(d, sums));
  for (; i < size; ++i) sum += (values[i] - shift) * (Squares ? values[i] - shift : 1);
  return sum;
}

double sum_of_squares(const double* values, Index size) {
  return shifted_sum<true>(values, size, 0);
}

Moments centre_values(double* values, Index size, double scale) {
  const double mean = values[0] + shifted_sum<false>(values, size, values[0]) / double(size);
  const double variance = shifted_sum<true>(values, size, mean) / double(size - 1);
#pragma omp simd
  for (Index i = 0; i < size; ++i) values[i] = (values[i] - mean) * scale;
  return {mean, std::sqrt(variance)};
}

void centre_vectors(const double* members, Index stride, Matrix& anomalies, double* means) {
  const Tag d;
  const Index m = anomalies.rows();
  for (Index j = 0; j < anomalies.columns(); j += width) {
    const auto first = hn::LoadU(d, members + j);
    const auto offset = [&](Index k) { return hn::LoadU(d, members + k * stride + j) - first; };
    auto sum = hn::Zero(d);
    for (Index k = 1; k < m; ++k) sum = sum + offset(k);
    const auto mean = sum / hn::Set(d, double(m));
    for (Index k = 0; k < m; ++k) hn::Store(offset(k) - mean, d, &anomalies(k, j));
    hn::StoreU(first + mean, d, means + j);
  }
}

void uncentre_vectors(const Matrix& anomalies, double factor, const double* means, double* members,
                      Index stride) {
  const Tag d;
  const Index count = anomalies.columns();
  for (Index k = 0; k < anomalies.rows(); ++k, members += stride) {
    const double* row = anomalies.row(k).data();
    for (Index j = 0; j < count; j += width)
      hn::StoreU(hn::Set(d, factor) * hn::Load(d, row + j) + hn::LoadU(d, means + j), d,
                 members + j);
  }
}

template <std::size_t Terms>
void sum_some_vectors(double* to, std::span<const double> factors, const double* const* terms,
                      Index size) {
  if constexpr (Terms > 1) {
    if (factors.size() < Terms) return sum_some_vectors<Terms - 1>(to, factors, terms, size);
  }
  const Tag d;
  hn::Vec<Tag> weights[Terms];
  const double* from[Terms];
  for (std::size_t n = 0; n < Terms; ++n) {
    weights[n] = hn::Set(d, factors[n]);
    from[n] = terms[n];
  }
  for (Index i = 0; i < size; i += width) {
    auto sum = hn::Zero(d);
#pragma GCC unroll 8
    for (std::size_t n = 0; n < Terms; ++n)
      sum = hn::MulAdd(weights[n], hn::LoadU(d, from[n] + i), sum);
    hn::StoreU(sum, d, to + i);
  }
}

void sum_vectors(double* to, std::span<const double> factors, const double* const* terms,
                 Index size) {
  sum_some_vectors<8>(to, factors, terms, size);
}

void add_scaled_vectors(Matrix& sums, const double* factors, const Matrix& x) {
  const Tag d;
  const Index rows = x.rows();
  const Index stride = x.stride();
  for (Index j = 0; j < x.columns(); j += width) {
    const auto factor = hn::LoadU(d, factors + j);
    const double* from = x.data() + j;
    double* to = sums.data() + j;
    for (Index at = 0; at < rows * stride; at += stride)
      hn::Store(hn::MulAdd(factor, hn::Load(d, from + at), hn::Load(d, to + at)), d, to + at);
  }
}

void combine_values(double* to, double a, const double* x, double b, const double* y, Index size) {
  const Tag d;
  Index i = 0;
  for (; i + width <= size; i += width) {
    hn::StoreU(hn::Set(d, a) * hn::LoadU(d, x + i) + hn::Set(d, b) * hn::LoadU(d, y + i), d,
               to + i);
  }
  for (; i < size; ++i) to[i] = a * x[i] + b * y[i];
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(sum_of_squares);
HWY_EXPORT(centre_values);
HWY_EXPORT(centre_vectors);
HWY_EXPORT(uncentre_vectors);
HWY_EXPORT(sum_vectors);
HWY_EXPORT(add_scaled_vectors);
HWY_EXPORT(combine_values);

Moments centre(std::span<double> members, double scale) {
  return HWY_DYNAMIC_DISPATCH(centre_values)(members.data(), std::ssize(members), scale);
}

void centre_columns(const double* members, Index stride, Matrix& anomalies, double* means) {
  HWY_DYNAMIC_DISPATCH(centre_vectors)(members, stride, anomalies, means);
}

void uncentre_columns(const Matrix& anomalies, double factor, const double* means, double* members,
                      Index stride) {
  HWY_DYNAMIC_DISPATCH(uncentre_vectors)(anomalies, factor, means, members, stride);
}

double squared_norm(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(sum_of_squares)(values.data(), std::ssize(values));
}

void combine(double* to, double a, const double* x, double b, const double* y, Index size) {
  HWY_DYNAMIC_DISPATCH(combine_values)(to, a, x, b, y, size);
}

void combine(Matrix& to, double a, const Matrix& x, double b, const Matrix& y, double diagonal) {
  to.reshape(x.rows(), x.columns());
  combine(to.data(), a, x.data(), b, y.data(), x.rows() * x.stride());
  for (Index i = 0; diagonal != 0 && i < x.rows(); ++i) to(i, i) += diagonal;
}

void sum_terms(double* to, std::span<const double> factors, const double* const* terms,
               Index size) {
  HWY_DYNAMIC_DISPATCH(sum_vectors)(to, factors, terms, size);
}

void add_scaled_columns(Matrix& sums, const double* factors, const Matrix& x) {
  HWY_DYNAMIC_DISPATCH(add_scaled_vectors)(sums, factors, x);
}

}  // namespace covey
#endif
