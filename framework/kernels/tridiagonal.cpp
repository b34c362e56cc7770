#include "framework/kernels/tridiagonal.hpp"

#include <cmath>

#include "framework/base/buffer.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/root_poles.hpp"
#include "framework/kernels/target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "framework/kernels/tridiagonal.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "framework/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace covey::HWY_NAMESPACE {
namespace {

using Workspace = Tridiagonal::Workspace;

/// Of rows whose padding is zero.
HWY_INLINE double dot(const double* a, const double* b, Index size) {
  Vector sums = all(0);
  for (Index j = 0; j < size; j += width) sums = hn::MulAdd(load(a + j), load(b + j), sums);
  return total(sums);
}

/// On the leading `size` rows and columns of `a`, from column j: a −= v wᵀ + w vᵀ, then p = a u.
template <Index Vectors>
HWY_INLINE void update_and_multiply(Matrix& a, Index size, Index j, const double* v,
                                    const double* w, const double* u, double* p) {
  for (; j + (Vectors - 1) * width < size; j += Vectors * width) {
    Vector vs[Vectors], ws[Vectors], sums[Vectors];
    COVEY_UNROLLED(n, Vectors) {
      vs[n] = load(v + j + n * width);
      ws[n] = load(w + j + n * width);
      sums[n] = all(0);
    }
    double* row = a.data() + j;
    for (Index i = 0, stride = a.stride(); i < size; ++i, row += stride) {
      const Vector vi = all(v[i]), wi = all(w[i]), ui = all(u[i]);
      COVEY_UNROLLED(n, Vectors) {
        const Vector value =
            hn::NegMulAdd(wi, vs[n], hn::NegMulAdd(vi, ws[n], load(row + n * width)));
        store(value, row + n * width);
        sums[n] = hn::MulAdd(ui, value, sums[n]);
      }
    }
    COVEY_UNROLLED(n, Vectors) store(first(size - j - n * width, sums[n]), p + j + n * width);
  }
  if constexpr (Vectors > 1) update_and_multiply<Vectors - 1>(a, size, j, v, w, u, p);
}

/// Beyond this size only the lower triangle stays in the first-level cache.
constexpr Index most_in_cache = 64;

/// The same for `Rows` rows from i, up to the end of the vector that holds their diagonal. Their
/// products go to `p` by columns and, left of that vector, to `across` by rows.
template <Index Rows>
HWY_INLINE void update_lower_rows(Matrix& a, Index i, const double* v, const double* w,
                                  const double* u, double* p, double* across) {
  Vector vi[Rows], wi[Rows], ui[Rows], sums[Rows];
  COVEY_UNROLLED(r, Rows) {
    vi[r] = all(v[i + r]);
    wi[r] = all(w[i + r]);
    ui[r] = all(u[i + r]);
    sums[r] = all(0);
  }
  double* rows = &a(i, 0);
  const Index stride = a.stride();
  const Index diagonal = i / width * width;
  for (Index j = 0; j <= diagonal; j += width) {
    const Vector vj = load(v + j), wj = load(w + j), uj = j < diagonal ? load(u + j) : all(0);
    Vector down = load(p + j);
    COVEY_UNROLLED(r, Rows) {
      double* at = rows + r * stride + j;
      const Vector value = hn::NegMulAdd(wi[r], vj, hn::NegMulAdd(vi[r], wj, load(at)));
      store(value, at);
      down = hn::MulAdd(ui[r], value, down);
      sums[r] = hn::MulAdd(uj, value, sums[r]);
    }
    store(down, p + j);
  }
  COVEY_UNROLLED(r, Rows) across[i + r] = total(sums[r]);
}

HWY_INLINE void update_and_multiply_lower(Matrix& a, Index size, const double* v, const double* w,
                                          const double* u, double* p, double* across) {
  constexpr Index rows = width == 8 ? 4 : (width + 1) / 2;
  for (Index j = 0; j < size; j += width) store(all(0), p + j);
  Index i = 0;
  for (; i + rows <= size; i += rows) update_lower_rows<rows>(a, i, v, w, u, p, across);
  for (; i < size; ++i) update_lower_rows<1>(a, i, v, w, u, p, across);
  for (Index j = 0; j < size; j += width)
    store(first(size - j, load(p + j) + load(across + j)), p + j);
  for (Index top = width; size == most_in_cache + 1 && top < most_in_cache; top += width)
    transpose(&a(top, 0), a.stride(), width, top, &a(0, top), a.stride());
}

/// From the last row up. A reflection's update of the matrix waits for the next one's product, so
/// that each step passes over the matrix once.
void tridiagonalize(Workspace& work) {
  Matrix& a = *work.reflections;
  const Index n = a.columns();
  double* w = &work.scratch(0, 0);
  double* p = &work.scratch(1, 0);
  std::ranges::fill(work.scratch.row(0), 0.0);
  const double* v = w;
  for (Index i = n; i >= 0; --i) {
    double* u = &a(i, 0);
    if (i < n) work.diagonal[i] = u[i] - 2 * v[i] * w[i];
    const Vector vi = all(v[i]), wi = all(w[i]);
    Vector squares = all(0);
    for (Index j = 0; j < padded(std::min(i + 1, n)); j += width) {
      const Vector value =
          first(i - j, hn::NegMulAdd(wi, load(v + j), hn::NegMulAdd(vi, load(w + j), load(u + j))));
      store(value, u + j);
      squares = hn::MulAdd(value, value, squares);
    }
    if (i == 0) break;
    const double squared = total(squares);
    const double coupling = -std::copysign(std::sqrt(squared), u[i - 1]);
    const double factor = squared > 1e-290 ? 1 / (squared - coupling * u[i - 1]) : 0;
    u[i - 1] -= coupling;
    work.couplings[i] = coupling;
    work.factors[i] = factor;

    if (i > most_in_cache) {
      update_and_multiply_lower(a, i, v, w, u, p, &work.scratch(2, 0));
    } else {
      update_and_multiply<width == 8 ? 5 : 3>(a, i, 0, v, w, u, p);
    }
    const Vector along = all(factor * dot(p, u, i) * factor / 2);
    for (Index j = 0; j < i; j += width) {
      store(hn::NegMulAdd(along, load(u + j), all(factor) * load(p + j)), w + j);
    }
    v = u;
  }
}

/// Makes each block of reflections, from its last row down, one map I + Uᵀ W.
void join_reflections(Workspace& work) {
  const Matrix& u = *work.reflections;
  const Index n = u.columns();
  for (Index low = 1; low <= n; low += Tridiagonal::block) {
    const Index high = std::min(n, low + Tridiagonal::block - 1);
    for (Index i = high; i >= low; --i) {
      std::array<double, Tridiagonal::block> overlaps{};
      for (Index earlier = i + 1; earlier <= high; ++earlier) {
        overlaps[earlier - low] = dot(u.row(i).data(), u.row(earlier).data(), i);
      }
      for (Index j = 0; j < high; j += width) {
        Vector sum = load(u.row(i).data() + j);
        for (Index earlier = high; earlier > i; --earlier) {
          sum = hn::MulAdd(all(overlaps[earlier - low]), load(&work.joined(earlier, j)), sum);
        }
        store(all(-work.factors[i]) * sum, &work.joined(i, j));
      }
    }
  }
}

/// Eliminates T + shift from above and from below, for all poles side by side. Element k of its
/// inverse times x is then (f_k + backward_k b_{k+1}) / pivot_k, where f_k = x_k + forward_k
/// f_{k−1} and b_k = x_k + backward_k b_{k+1}.
void factorize(Workspace& w) {
  const Index n = std::ssize(w.diagonal);
  const Index count = w.terms.columns();
  const auto eliminate = [&](Index k, Index from, double coupling, Matrix& ratios, Matrix& pivots) {
    for (Index j = 0; j < count; j += width) {
      const Vector ratio = from < 0 || from == n ? all(0) : all(-coupling) / load(&pivots(from, j));
      store(ratio, &ratios(k, j));
      store(hn::MulAdd(ratio, all(coupling), all(w.diagonal[k]) + load(&w.terms(0, j))),
            &pivots(k, j));
    }
  };
  for (Index k = 0, l = n - 1; k < n; ++k, --l) {
    eliminate(k, k - 1, w.couplings[k], w.forward, w.forward_weights);
    eliminate(l, l + 1, w.couplings[l + 1], w.backward, w.backward_weights);
  }
  for (Index k = 0; k < n; ++k) {
    for (Index j = 0; j < count; j += width) {
      const Vector ratio = load(&w.backward(k, j));
      const Vector weight = load(&w.terms(1, j)) / hn::MulAdd(ratio, all(w.couplings[k + 1]),
                                                              load(&w.forward_weights(k, j)));
      store(weight, &w.forward_weights(k, j));
      store(weight * ratio, &w.backward_weights(k, j));
    }
  }
}

/// Adds to z what some poles take from the rows of x down to each row, or from those below it.
template <Index Poles, Index Vectors, bool Forward>
HWY_INLINE void add_resolvents(const Workspace& w, Index pole, const double* x, double* z,
                               Index stride) {
  const Index n = std::ssize(w.diagonal);
  const Index table = w.forward.stride();
  const double* ratios = (Forward ? w.forward : w.backward).data() + pole;
  const double* weights = (Forward ? w.forward_weights : w.backward_weights).data() + pole;
  Vector running[Poles][Vectors];
  COVEY_UNROLLED(p, Poles) COVEY_UNROLLED(v, Vectors) running[p][v] = all(0);
  for (Index step = 0; step < n; ++step) {
    const Index k = Forward ? step : n - 1 - step;
    COVEY_UNROLLED(v, Vectors) {
      const Vector value = load(x + k * stride + v * width);
      Vector sum = load(z + k * stride + v * width);
      COVEY_UNROLLED(p, Poles) {
        const Vector next = hn::MulAdd(all(ratios[k * table + p]), running[p][v], value);
        sum = hn::MulAdd(all(weights[k * table + p]), Forward ? next : running[p][v], sum);
        running[p][v] = next;
      }
      store(sum, z + k * stride + v * width);
    }
  }
}

/// z += Σ weight × (T + shift)⁻¹ x, from column j.
template <Index Vectors>
HWY_INLINE void add_panels(const Workspace& w, const Matrix& x, Matrix& z, Index j) {
  constexpr Index most = width == 8 ? 4 : 2;
  for (; j + (Vectors - 1) * width < x.columns(); j += Vectors * width) {
    Index pole = 0;
    for (; pole + most <= w.poles; pole += most) {
      add_resolvents<most, Vectors, true>(w, pole, x.data() + j, z.data() + j, x.stride());
      add_resolvents<most, Vectors, false>(w, pole, x.data() + j, z.data() + j, x.stride());
    }
    if (pole == w.poles) continue;
    add_resolvents<2, Vectors, true>(w, pole, x.data() + j, z.data() + j, x.stride());
    add_resolvents<2, Vectors, false>(w, pole, x.data() + j, z.data() + j, x.stride());
  }
  if constexpr (Vectors > 1) add_panels<Vectors - 1>(w, x, z, j);
}

void sum_resolvents(const Workspace& w, const Matrix& x, Matrix& z) {
  std::fill_n(z.data(), z.rows() * z.stride(), 0.0);
  add_panels<3>(w, x, z, 0);
}

}  // namespace
}  // namespace covey::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey {

HWY_EXPORT(tridiagonalize);
HWY_EXPORT(factorize);
HWY_EXPORT(join_reflections);
HWY_EXPORT(sum_resolvents);

void Tridiagonal::reduce(Matrix& bordered) {
  Workspace& w = work_;
  const Index n = bordered.columns();
  w.reflections = &bordered;
  w.scratch.reshape(3, n + 8);
  for (auto* values : {&w.factors, &w.couplings}) values->assign(n + 1, 0);
  for (auto* values : {&w.diagonal, &w.solution}) values->resize(n);
  HWY_DYNAMIC_DISPATCH(tridiagonalize)(w);
}

// The pivots of T + shift multiply to its determinant, and b lies along the last coordinate. Both
// results are then derivatives by the shift: of the logarithm, and of the last pivot's inverse.
Resolvent Tridiagonal::resolvent(double shift) const {
  const Workspace& w = work_;
  double inverse = 0;
  double slope = 0;
  double trace = 0;
  for (std::size_t k = 0; k < w.diagonal.size(); ++k) {
    const double coupling = w.couplings[k] * w.couplings[k];
    slope = 1 + coupling * inverse * inverse * slope;
    inverse = 1 / (shift + w.diagonal[k] - coupling * inverse);
    trace += slope * inverse;
  }
  return {trace, std::pow(w.couplings.back() * inverse, 2) * slope};
}

bool Tridiagonal::prepare(double scale, Function function) {
  Workspace& w = work_;
  const Index n = std::ssize(w.diagonal);
  const double border = w.couplings[n];
  w.couplings[n] = 0;
  double squares = 0;
  double discs = 0;
  for (Index k = n - 1; k >= 0; --k) {
    const double diagonal = scale * w.diagonal[k];
    w.diagonal[k] = 1 + diagonal;
    w.couplings[k] *= scale;
    squares += diagonal * diagonal + 2 * w.couplings[k] * w.couplings[k];
    discs = std::max(discs, diagonal + std::abs(w.couplings[k]) + std::abs(w.couplings[k + 1]));
  }
  if (!(std::sqrt(squares) < spectral_limit - 1) || !std::isfinite(border)) return false;

  const std::span<const Pole> poles = root_poles(1 + std::min(std::sqrt(squares), discs));
  w.poles = std::ssize(poles);
  w.terms.reshape(2, (w.poles + 8) / 8 * 8);  // those beyond the poles give M⁻¹
  for (Index j = 0; j < w.terms.columns(); ++j) {
    const auto [shift, weight] = j < w.poles ? poles[j] : Pole{0, 1};
    w.terms(0, j) = shift;
    w.terms(1, j) = function == Function::complement ? weight / (1 + shift) : weight;
  }
  for (Matrix* table : {&w.forward, &w.backward, &w.forward_weights, &w.backward_weights}) {
    table->reshape(n, w.terms.columns());
  }
  HWY_DYNAMIC_DISPATCH(factorize)(w);
  w.joined.reshape(n + 1, n);
  HWY_DYNAMIC_DISPATCH(join_reflections)(w);
  w.solution[n - 1] = border * w.forward_weights(n - 1, w.poles);
  for (Index k = n - 1; k > 0; --k) w.solution[k - 1] = w.forward(k, w.poles) * w.solution[k];
  return true;
}

void Tridiagonal::reflect(Index low, const Matrix& first, const Matrix& second, Matrix& x) {
  const Index size = std::min(x.rows(), low + block - 1);
  const Index count = size - low + 1;
  Matrix& along = work_.scratch;
  along.reshape(count, x.columns());
  multiply({count, size, x.columns(), Left{first.row(low).data(), first.stride(), 1}, x.data(),
            x.stride(), along.data(), along.stride()});
  multiply({size, count, x.columns(), Left{second.row(low).data(), 1, second.stride()},
            along.data(), along.stride(), x.data(), x.stride(), false, true});
}

void Tridiagonal::apply(Matrix& x, double* products) {
  const Workspace& w = work_;
  const Index n = x.rows();
  for (Index low = (n - 1) / block * block + 1; low > 0; low -= block) {
    reflect(low, w.joined, *w.reflections, x);
  }
  multiply({1, n, x.columns(), Left{w.solution.data(), 0, 1}, x.data(), x.stride(), products, 0});
  result_.reshape(n, x.columns());
  HWY_DYNAMIC_DISPATCH(sum_resolvents)(w, x, result_);
  std::swap(x, result_);
  for (Index low = 1; low <= n; low += block) reflect(low, *w.reflections, w.joined, x);
}

}  // namespace covey
#endif
