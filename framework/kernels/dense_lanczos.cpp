#include "framework/kernels/dense_lanczos.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "framework/base/buffer.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/root_poles.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/dense_lanczos.cpp"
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

/// Extends the basis from its first row until the residual for M⁻¹ x is at rounding. Returns the
/// steps.
Index tridiagonalize(DenseLanczos::Workspace& w) {
  constexpr double tolerance = 0x1p-48;
  const Matrix& g = *w.bordered;
  const Index n = g.columns();
  double beta = 0;
  double pivot = 1;
  double residual = 1;
  for (Index step = 0;; ++step) {
    const double* current = &w.basis(step, 0);
    const double* previous = &w.basis(std::max<Index>(step - 1, 0), 0);
    double* next = &w.basis(step + 1, 0);
    multiply({1, n, n, Left{current, 0, 1}, g.data(), g.stride(), next, 0});
    Vector sum = all(0);
    for (Index j = 0; j < n; j += width) {
      const Vector rest =
          first(n - j, hn::NegMulAdd(all(beta), load(previous + j), all(w.scale) * load(next + j)));
      store(rest, next + j);
      sum = hn::MulAdd(rest, load(current + j), sum);
    }
    const double alpha = total(sum);
    sum = all(0);
    for (Index j = 0; j < n; j += width) {
      const Vector rest = hn::NegMulAdd(all(alpha), load(current + j), load(next + j));
      store(rest, next + j);
      sum = hn::MulAdd(rest, rest, sum);
    }
    pivot = 1 + alpha - beta * beta / pivot;
    beta = std::sqrt(total(sum));
    residual *= beta / pivot;
    w.diagonal[step] = 1 + alpha;
    w.couplings[step] = beta;
    if (!(residual > tolerance) || step + 1 == std::ssize(w.diagonal)) return step + 1;
    for (Index j = 0; j < n; j += width) store(all(1 / beta) * load(next + j), next + j);
  }
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(sum_of_squares);
HWY_EXPORT(tridiagonalize);

double DenseLanczos::expected_steps(double bound) { return 8 * std::sqrt(bound); }

bool DenseLanczos::prepare(const Matrix& bordered, double scale, double affordable) {
  const std::span<const double> b = bordered.row(bordered.columns());
  bound_ = 1 + scale * std::sqrt(HWY_DYNAMIC_DISPATCH(sum_of_squares)(bordered));
  if (!(expected_steps(bound_) <= affordable) || !std::isfinite(std::reduce(b.begin(), b.end())))
    return false;
  // On any spectrum the error falls by e^(-2 / √bound) in each step, so these always suffice.
  const auto most_steps = Index(20 * std::sqrt(bound_));
  work_.bordered = &bordered;
  work_.scale = scale;
  work_.basis.reshape(most_steps + 1, bordered.columns());
  work_.diagonal.resize(most_steps);
  work_.couplings.resize(most_steps);
  return true;
}

// Element j of (T + shift)⁻¹ e₁ follows from the pivots of an elimination from below.
void DenseLanczos::sum_resolvents(Index steps) {
  const std::span<const Pole> poles = root_poles(bound_);
  const Index count = std::ssize(poles);
  pivots_.reshape(steps + 2, count + 1);
  double* shifts = &pivots_(steps + 1, 0);
  std::ranges::transform(poles, shifts, &Pole::shift);
  shifts[count] = 0;
  std::ranges::fill(pivots_.row(steps), 0.0);
  for (Index j = steps - 1; j >= 0; --j) {
    const double diagonal = work_.diagonal[j];
    const double coupling = work_.couplings[j] * work_.couplings[j];
    const double* below = &pivots_(j + 1, 0);
    double* inverses = &pivots_(j, 0);
#pragma omp simd
    for (Index n = 0; n <= count; ++n)
      inverses[n] = 1 / (diagonal + shifts[n] - coupling * below[n]);
  }
  double* elements = shifts;
  std::ranges::transform(poles, elements, &Pole::weight);
  elements[count] = 1;
  coefficients_.reshape(2, steps);
  for (Index j = 0; j < steps; ++j) {
    const double factor = j == 0 ? 1 : -work_.couplings[j - 1];
    const double* inverses = &pivots_(j, 0);
#pragma omp simd
    for (Index n = 0; n <= count; ++n) elements[n] *= factor * inverses[n];
    coefficients_(0, j) = std::accumulate(elements, elements + count, 0.0);
    coefficients_(1, j) = elements[count];
  }
}

void DenseLanczos::apply(Matrix& x, double* products) {
  const Index n = x.rows();
  const std::span<const double> b = work_.bordered->row(n);
  const std::span<double> start = work_.basis.row(0);
  results_.reshape(2, n);
  for (Index column = 0; column < x.columns(); ++column) {
    std::fill_n(start.data(), padded(n), 0.0);
    for (Index i = 0; i < n; ++i) start[i] = x(i, column);
    const double norm = std::sqrt(squared_norm(start));
    if (norm > 0) combine(start.data(), 1 / norm, start.data(), 0, start.data(), n);
    const Index steps = HWY_DYNAMIC_DISPATCH(tridiagonalize)(work_);
    sum_resolvents(steps);
    multiply({2, steps, n, Left{coefficients_.data(), coefficients_.stride(), 1},
              work_.basis.data(), work_.basis.stride(), results_.data(), results_.stride()});
    for (Index i = 0; i < n; ++i) x(i, column) = norm * results_(0, i);
    products[column] = norm * std::inner_product(b.begin(), b.end(), &results_(1, 0), 0.0);
  }
}

}  // namespace covey
#endif
