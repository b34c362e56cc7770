#include "framework/kernels/lanczos.hpp"

#include <cmath>

#include "framework/kernels/products.hpp"
#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/lanczos.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, 8>;
constexpr Index width = hn::MaxLanes(Tag());

/// The vectors that make up a Lanes, as one value.
struct Pack {
  hn::Vec<Tag> parts[lanes / width];
};

#define COVEY_EACH_PART(expression)                                    \
  Pack result;                                                         \
  _Pragma("GCC unroll 16") for (Index v = 0; v < lanes / width; ++v) { \
    result.parts[v] = (expression);                                    \
  }                                                                    \
  return result

HWY_INLINE Pack all(double value) { COVEY_EACH_PART(hn::Set(Tag(), value)); }
HWY_INLINE Pack load(const Lanes& from) { COVEY_EACH_PART(hn::Load(Tag(), &from[v * width])); }
HWY_INLINE Pack operator+(const Pack& a, const Pack& b) {
  COVEY_EACH_PART(a.parts[v] + b.parts[v]);
}
HWY_INLINE Pack operator-(const Pack& a, const Pack& b) {
  COVEY_EACH_PART(a.parts[v] - b.parts[v]);
}
HWY_INLINE Pack operator*(const Pack& a, const Pack& b) {
  COVEY_EACH_PART(a.parts[v] * b.parts[v]);
}
HWY_INLINE Pack operator/(const Pack& a, const Pack& b) {
  COVEY_EACH_PART(a.parts[v] / b.parts[v]);
}
HWY_INLINE Pack root(const Pack& a) { COVEY_EACH_PART(hn::Sqrt(a.parts[v])); }
/// `value` where `test` is above `limit`, else zero.
HWY_INLINE Pack where_above(const Pack& test, double limit, const Pack& value) {
  COVEY_EACH_PART(hn::IfThenElseZero(test.parts[v] > hn::Set(Tag(), limit), value.parts[v]));
}
#undef COVEY_EACH_PART

HWY_INLINE void store(const Pack& value, Lanes& to) {
#pragma GCC unroll 16
  for (Index v = 0; v < lanes / width; ++v) hn::Store(value.parts[v], Tag(), &to[v * width]);
}

/// Most solves take a fraction of the steps allowed, so the memory grows with them.
HWY_INLINE void extend(std::vector<Lanes>& items, Index size) {
  if (size > std::ssize(items)) items.resize(size);
}

/// product = Bᵀ W S x, for the columns B of the rows from `column`: S itself, or E.
HWY_INLINE void apply_gram(Lanczos::Workspace& w, const Lanes* x, Index column, Lanes* product) {
  const Matrix& s = *w.rows;
  double* observed = w.observed[0].data();
  multiply(
      {s.rows(), w.size, lanes, Left{s.data(), s.stride(), 1}, x->data(), lanes, observed, lanes});
  for (Index o = 0; o < s.rows(); ++o)
    store(load(w.observed[o]) * load(w.weights[o]), w.observed[o]);
  multiply({w.size, s.rows(), lanes, Left{s.data() + column, 1, s.stride()}, observed, lanes,
            product->data(), lanes});
}

/// Takes `factor` times the sum of x from each element of y, which may be x. Returns that sum.
HWY_INLINE Pack subtract_sum(Index size, const Lanes* x, double factor, Lanes* y) {
  Pack sum = all(0);
  for (Index k = 0; k < size; ++k) sum = sum + load(x[k]);
  for (Index k = 0; k < size; ++k) store(load(y[k]) - all(factor) * sum, y[k]);
  return sum;
}

/// Extends the basis from its first vector until every lane's residual for M⁻¹ x is at rounding.
/// A lane that is done gets zeros from then on, which leave its result as it is. Returns the steps.
HWY_INLINE Index tridiagonalize(Lanczos::Workspace& w, Index most_steps, unsigned& unfinished) {
  constexpr double tolerance = 0x1p-46;
  const Index m = w.size;
  Pack beta = all(0), pivot = all(1), residual = all(1);
  Index step = 0;
  do {
    extend(w.basis, (step + 2) * m);
    const Lanes* current = &w.basis[step * m];
    const Lanes* previous = step == 0 ? current : current - m;
    Lanes* next = &w.basis[(step + 1) * m];
    apply_gram(w, current, 0, next);
    // In SEIK's basis the identity is TᵀT = I − 11ᵀ / m.
    if (w.form == ClosedForm::subspace_root) subtract_sum(m, current, 1 / double(w.members), next);
    Pack alpha = all(0), squared = all(0);
    for (Index k = 0; k < m; ++k) {
      const Pack rest = load(next[k]) - beta * load(previous[k]);
      alpha = alpha + rest * load(current[k]);
      store(rest, next[k]);
    }
    for (Index k = 0; k < m; ++k) {
      const Pack rest = load(next[k]) - alpha * load(current[k]);
      squared = squared + rest * rest;
      store(rest, next[k]);
    }
    pivot = all(1) + alpha - beta * beta / pivot;
    residual = residual * root(squared) / pivot;
    beta = where_above(residual, tolerance, root(squared));
    const Pack scale = where_above(residual, tolerance, all(1) / beta);
    for (Index k = 0; k < m; ++k) store(load(next[k]) * scale, next[k]);
    store(all(1) + alpha, w.diagonal[step]);
    store(beta, w.off_diagonal[step]);
    unfinished = 0;
    for (Index lane = 0; lane < lanes; ++lane) {
      unfinished |= unsigned(w.off_diagonal[step][lane] != 0) << lane;
    }
  } while (++step < most_steps && unfinished != 0);
  return step;
}

/// coefficients[j] = Σ weight × element j of (T + shift)⁻¹ e₁, for the tridiagonal T.
HWY_INLINE void sum_resolvents(Lanczos::Workspace& w, Index steps, std::span<const Pole> poles) {
  const Index count = std::ssize(poles);
  extend(w.pivots, (steps + 1) * count);
  std::fill_n(&w.pivots[steps * count], count, Lanes{});
  for (Index j = steps - 1; j >= 0; --j) {
    const Pack coupling = load(w.off_diagonal[j]) * load(w.off_diagonal[j]);
    for (Index n = 0; n < count; ++n) {
      const Pack below = coupling * load(w.pivots[(j + 1) * count + n]);
      store(all(1) / (load(w.diagonal[j]) + all(poles[n].shift) - below), w.pivots[j * count + n]);
    }
  }
  for (Index j = 0; j < steps; ++j) {
    Pack sum = all(0);
    for (Index n = 0; n < count; ++n) {
      const Pack above =
          j == 0 ? all(poles[n].weight)
                 : all(0) - load(w.off_diagonal[j - 1]) * load(w.pivots[(j - 1) * count + n]);
      const Pack element = above * load(w.pivots[j * count + n]);
      store(element, w.pivots[j * count + n]);
      sum = sum + element;
    }
    store(sum, w.coefficients[j]);
  }
}

HWY_INLINE Pack combine_basis(const Lanczos::Workspace& w, Index steps, Index k) {
  Pack sum = all(0);
  for (Index j = 0; j < steps; ++j) {
    sum = sum + load(w.coefficients[j]) * load(w.basis[j * w.size + k]);
  }
  return sum;
}

/// Completes the forms that are more than a function of M. `solved` is M⁻¹ x.
HWY_INLINE void finish_form(Lanczos::Workspace& w, const Lanes* solved, Lanes* x) {
  const Index m = w.members;
  if (w.form == ClosedForm::half_gain) {
    for (Index k = 0; k < m; ++k) store(all(0.5) * (load(x[k]) + load(solved[k])), x[k]);
  } else if (w.form == ClosedForm::perturbed_gain) {
    apply_gram(w, solved, m + 1, x);
    for (Index k = 0; k < m; ++k) store(load(solved[k]) + all(1 / w.prior) * load(x[k]), x[k]);
  } else if (w.form == ClosedForm::subspace_root) {
    const double root_m = std::sqrt(double(m));
    store(all(-1 / root_m) * subtract_sum(m - 1, x, 1 / (double(m) + root_m), x), x[m - 1]);
  }
}

unsigned solve_lanes(Lanczos::Workspace& w, Lanes* x, Lanes& increment) {
  Pack squared = all(0);
  for (Index k = 0; k < w.size; ++k) squared = squared + load(x[k]) * load(x[k]);
  const Pack norm = root(squared);
  const Pack scale = where_above(norm, 0, all(1) / norm);
  extend(w.basis, w.size);
  for (Index k = 0; k < w.size; ++k) store(load(x[k]) * scale, w.basis[k]);

  unsigned unfinished = 0;
  const Index steps = tridiagonalize(w, std::ssize(w.diagonal), unfinished);
  if (!w.poles.empty()) {
    sum_resolvents(w, steps, w.poles);
    for (Index k = 0; k < w.size; ++k) store(norm * combine_basis(w, steps, k), x[k]);
  }
  sum_resolvents(w, steps, std::array{Pole{0, 1}});
  Lanes* solved = &w.basis[steps * w.size];
  Pack sum = all(0);
  for (Index k = 0; k < w.size; ++k) {
    const Pack element = combine_basis(w, steps, k);
    sum = sum + load(w.innovation[k]) * element;
    store(norm * element, solved[k]);
  }
  store(norm * sum, increment);
  finish_form(w, solved, x);
  return unfinished;
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(solve_lanes);

Lanczos::Lanczos(Index members, ClosedForm form) : work_{.form = form, .members = members} {
  constexpr Index usual_steps = 40;
  const Index most_steps = std::min<Index>(4 * members + 20, 250);
  Workspace& w = work_;
  const bool subspace = form == ClosedForm::subspace_root;
  w.size = subspace ? members - 1 : members;
  if (subspace || form == ClosedForm::symmetric_root) {
    const double least = subspace ? 1 / double(members) : 1;  // of the eigenvalues
    for (const auto& [shift, weight] : root_poles(spectral_limit / least))
      w.poles.push_back({least * shift, std::sqrt(least) * weight});
  }
  w.innovation.resize(members);
  w.basis.reserve(usual_steps * members);
  w.pivots.reserve(usual_steps * (w.poles.size() + 1));
  for (auto* steps : {&w.diagonal, &w.off_diagonal, &w.coefficients}) steps->resize(most_steps);
}

void Lanczos::prepare(const Matrix& rows, std::span<const Lanes> weights, double prior) {
  Workspace& w = work_;
  const Index members = w.members;
  w.rows = &rows;
  w.weights = weights;
  w.prior = prior;
  w.observed.resize(std::max(w.observed.size(), weights.size()));
  for (Index o = 0; o < rows.rows(); ++o) {
    const double innovation = rows(o, members);
    const Lanes weight = weights[o];
    for (Index lane = 0; lane < lanes; ++lane) w.observed[o][lane] = weight[lane] * innovation;
  }
  multiply({members, rows.rows(), lanes, Left{rows.data(), 1, rows.stride()}, w.observed[0].data(),
            lanes, w.innovation[0].data(), lanes});
}

unsigned Lanczos::solve(std::span<Lanes> anomalies, Lanes& increment) {
  return HWY_DYNAMIC_DISPATCH(solve_lanes)(work_, anomalies.data(), increment);
}

}  // namespace covey
#endif
