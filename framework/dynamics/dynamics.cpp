#include "framework/dynamics/dynamics.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "framework/algebra/decompositions.hpp"
#include "framework/algebra/rotation.hpp"
#include "framework/diagnostics/gram.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// Orthonormal columns that sum to zero.
Matrix make_basis(bool cosine, Index members) {
  Matrix basis;
  deterministic_omega(members, basis);
  const auto m = double(members);
  for (Index i = 0; cosine && i < members; ++i) {
    for (Index j = 1; j < members; ++j) {
      const double angle = std::numbers::pi * (double(i) + 0.5) * double(j) / m;
      basis(i, j - 1) = std::sqrt(2 / m) * std::cos(angle);
    }
  }
  return basis;
}

/// Calls `visit` with each unmasked row of the state block, and its number among them.
template <class Visit>
Index for_each_active_row(const Layout& layout, Visit visit) {
  Index count = 0;
  for (const FieldRows& field : layout.fields()) {
    for (Index row = field.rows().begin; field.analysed && row < field.rows().end; ++row) {
      if (layout.active(row)) visit(row, count++);
    }
  }
  return count;
}

}  // namespace

Dynamics::Dynamics(State& state, DynamicsSettings settings)
    : state_(state),
      modes_(state.groups.members() - 1),
      settings_(std::move(settings)),
      log_growth_(modes_) {
  if (const Index size = state.layout.global_size(); settings_.due(0) && modes_ > size) {
    settings_.origin.reject(
        "ensemble.members",
        fmt::format("expected at most {}: the anomalies must be linearly independent to "
                    "be factorized or rescaled",
                    size + 1));
  }
}

Matrix Dynamics::anomalies() const {
  if (basis_.rows() == 0) basis_ = make_basis(settings_.cosine_basis, modes_ + 1);
  const Ensemble& ensemble = state_.ensemble;
  Matrix rows(ensemble.rows(), ensemble.members());
  const Index count = for_each_active_row(state_.layout, [&](Index row, Index i) {
    for (int k = 0; k < ensemble.members(); ++k) rows(i, k) = ensemble.member(k)[row];
    centre(rows.row(i), 1);
  });
  rows.reshape(count, ensemble.members());
  return product(rows, basis_);
}

void Dynamics::set_anomalies(const Matrix& anomalies) {
  Ensemble& ensemble = state_.ensemble;
  const Matrix rows = product(anomalies, transposed(basis_));
  for_each_active_row(state_.layout, [&](Index row, Index i) {
    double mean = 0;
    for (int k = 0; k < ensemble.members(); ++k) mean += ensemble.member(k)[row];
    mean /= ensemble.members();
    for (int k = 0; k < ensemble.members(); ++k) ensemble.member(k)[row] = mean + rows(i, k);
  });
}

Matrix Dynamics::gram(const Matrix& rows) const {
  const Layout& layout = state_.layout;
  std::vector<Index> indices(rows.rows());
  for_each_active_row(layout, [&](Index row, Index i) { indices[i] = layout.global_index(row); });
  return distributed_gram(state_.groups.filter(), rows, indices, state_.groups.threads());
}

Index Dynamics::next_stop(Index from, Index to) const {
  for (const Index every : {settings_.factorize_every, settings_.rescale_every}) {
    if (every > 0) to = std::min(to, (from / every + 1) * every);
  }
  return to;
}

void Dynamics::after_forecast(Index step) {
  if (!settings_.due(step)) return;
  Matrix now = anomalies();
  if (!started_) {
    polar_.reset(gram(now));
  } else if (continuous()) {
    const Matrix both = side_by_side(previous_, now);
    now = product(both, polar_.follow(gram(both)));
    if (settings_.reorthogonalize) reorthogonalize(now);
  }
  if (settings_.rescales(step)) rescale(now, ++resets_ > settings_.burn_in);
  started_ = true;
  set_anomalies(now);
  if (continuous()) previous_ = anomalies();
}

void Dynamics::after_analysis(Index step) {
  if (!settings_.follows_analyses || (!continuous() && !settings_.reorthogonalize)) return;
  Matrix now = anomalies();
  polar_.reset(gram(now));
  started_ = true;
  if (settings_.reorthogonalize) {
    const Random random(settings_.seed, "signs of singular vectors", step);
    for (Index j = 0; settings_.random_signs && j < modes_; ++j) {
      if (random.uniform(0, j) < 0.5) continue;
      for (Index i = 0; i < modes_; ++i) polar_.vectors(i, j) *= -1;
    }
    reorthogonalize(now);
    set_anomalies(now);
  }
  if (continuous()) previous_ = anomalies();
}

/// Eqs. 90 and 91.
void Dynamics::reorthogonalize(Matrix& anomalies) {
  anomalies = product(anomalies, polar_.vectors);
  polar_.factor = transposed_product(polar_.vectors, product(polar_.factor, polar_.vectors));
  polar_.vectors.set_identity(modes_);
}

/// A = Q M or A = Q R becomes α Q: eqs. 59 and 61, or the discrete QR method of Geist et al.
/// (1990).
void Dynamics::rescale(Matrix& anomalies, bool measure) {
  Matrix products = gram(anomalies);
  Matrix undo;
  if (settings_.by_qr) {
    if (!cholesky(products)) {
      throw DivergenceError(
          "the anomalies are linearly dependent; start from distinct members, or shorten "
          "dynamics.rescale_every");
    }
    undo.set_identity(modes_);
    solve_lower(products, undo);
    undo = transposed(undo);
    for (Index i = 0; i < modes_; ++i) polar_.values[i] = products(i, i);
  } else {
    polar_.reset(products);
    undo = polar_.inverse();
  }
  for (Index i = 0; measure && i < modes_; ++i) {
    log_growth_[i] += std::log(polar_.values[i] / settings_.amplitude);
  }
  combine(undo, settings_.amplitude, undo, 0, undo, 0);
  anomalies = product(anomalies, undo);
  polar_.factor.set_identity(modes_, settings_.amplitude);
  polar_.values.assign(modes_, settings_.amplitude);
}

std::vector<double> Dynamics::singular_values() const {
  if (modes_ == 0) return {};
  PolarFactor polar = polar_;
  if (!continuous() || !started_) polar.reset(gram(anomalies()));
  std::ranges::sort(polar.values, std::greater());
  return polar.values;
}

std::vector<double> Dynamics::growth_rates() const {
  if (resets_ <= settings_.burn_in) return {};
  std::vector<double> rates = log_growth_;
  for (double& rate : rates)
    rate /= double((resets_ - settings_.burn_in) * settings_.rescale_every) * settings_.time_step;
  return rates;
}

std::vector<double> Dynamics::saved() const {
  std::vector<double> saved{double(resets_)};
  for (Index i = 0; i < modes_; ++i) {
    saved.insert(saved.end(), {log_growth_[i], polar_.values[i]});
    for (Index j = 0; j < modes_; ++j) {
      saved.insert(saved.end(), {polar_.factor(i, j), polar_.vectors(i, j)});
    }
  }
  return saved;
}

void Dynamics::restore(std::span<const double> saved, Index step) {
  started_ = !saved.empty();
  if (!started_) return;
  if (std::ssize(saved) != 1 + 2 * modes_ * (modes_ + 1)) {
    throw InputError("the saved factorization is of another ensemble");
  }
  auto next = saved.begin();
  resets_ = Index(*next++);
  polar_.factor = polar_.vectors = Matrix(modes_, modes_);
  polar_.values.resize(modes_);
  for (Index i = 0; i < modes_; ++i) {
    log_growth_[i] = *next++;
    polar_.values[i] = *next++;
    for (Index j = 0; j < modes_; ++j) {
      polar_.factor(i, j) = *next++;
      polar_.vectors(i, j) = *next++;
    }
  }
  if (!continuous()) return;
  previous_ = anomalies();
  if (!settings_.factorizes(step)) polar_.reset(gram(previous_));
}

}  // namespace covey
