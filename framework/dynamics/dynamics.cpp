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
Matrix make_basis(const std::string& kind, Index members) {
  Matrix basis;
  deterministic_omega(members, basis);
  const auto m = double(members);
  for (Index i = 0; kind == "cosine" && i < members; ++i) {
    for (Index j = 1; j < members; ++j) {
      const double angle = std::numbers::pi * (double(i) + 0.5) * double(j) / m;
      basis(i, j - 1) = std::sqrt(2 / m) * std::cos(angle);
    }
  }
  return basis;
}

void reject_idle_keys(const Config& config, bool used, const std::vector<std::string>& keys,
                      const std::string& switched_by) {
  for (const std::string& key : keys) {
    if (!used && config.has(key)) config.reject(key, "has no effect without " + switched_by);
  }
}

/// Calls `visit` with each unmasked row of the state block, and its number among them.
template <class Visit>
Index for_each_active_row(const Layout& layout, Visit visit) {
  Index count = 0;
  for (Index row = 0; row < layout.rows(); ++row) {
    if (layout.active(row)) visit(row, count++);
  }
  return count;
}

}  // namespace

Stops::Stops(const Config& config) {
  if (config.has("dynamics.factorize_every")) {
    factorize_every = config.integer("dynamics.factorize_every");
  }
  if (config.text("dynamics.rescale") != "none") {
    rescale_every = config.integer("dynamics.rescale_every");
  }
  reject_idle_keys(config, rescale_every > 0,
                   {"dynamics.rescale_every", "dynamics.amplitude", "dynamics.burn_in"},
                   "dynamics.rescale");
  const bool turns = config.flag("dynamics.reorthogonalize");
  if (turns && config.text("dynamics.rescale") == "lyapunov") {
    config.reject("dynamics.reorthogonalize", "would mix the directions that QR keeps apart");
  }
  if (!due(0) && !turns) return;
  // These methods pair each member with itself at another time.
  const auto refuse = [&](const std::string& key, bool used) {
    if (used) config.reject(key, "cannot be combined with a `dynamics` table that mixes members");
  };
  refuse("smoother.lag", config.integer("smoother.lag") > 0 && (turns || rescale_every > 0));
  refuse("schedule.increment_steps", config.integer("schedule.increment_steps") > 1);
  refuse("schedule.observation_interval",
         config.has("schedule.observation_interval") && (rescale_every > 0 || (turns && due(0))));
  for (const std::string& key : config.keys("fields.")) {
    const bool bounds = key.ends_with(".minimum") || key.ends_with(".maximum") ||
                        (key.ends_with(".transform") && config.text(key) == "log");
    if (bounds && (turns || rescale_every > 0)) {
      config.reject(key, "a `dynamics` table that mixes members cannot keep them within a bound");
    }
  }
  if (config.has("ensemble.members") && config.integer("ensemble.members") < 2) {
    config.reject("ensemble.members", "expected at least 2 with a `dynamics` table");
  }
}

Dynamics::Dynamics(Cycle& cycle, const Config& config)
    : cycle_(cycle),
      modes_(cycle.groups().members() - 1),
      stops_(config),
      by_qr_(config.text("dynamics.rescale") == "lyapunov"),
      reorthogonalize_(config.flag("dynamics.reorthogonalize")),
      random_signs_(config.text("dynamics.signs") == "random"),
      seed_(config.integer("seed")),
      amplitude_(config.number("dynamics.amplitude")),
      burn_in_(config.integer("dynamics.burn_in")),
      time_step_(config.has("model.time_step") ? config.number("model.time_step") : 1),
      basis_kind_(config.text("dynamics.basis")),
      log_growth_(modes_) {
  if (const Index size = cycle.layout().global_size(); stops_.due(0) && modes_ > size) {
    config.reject("ensemble.members",
                  fmt::format("expected at most {}: the anomalies must be linearly independent to "
                              "be factorized or rescaled",
                              size + 1));
  }
}

Matrix Dynamics::anomalies() const {
  if (basis_.rows() == 0) basis_ = make_basis(basis_kind_, modes_ + 1);
  const Ensemble& ensemble = cycle_.ensemble();
  Matrix rows(ensemble.rows(), ensemble.members());
  const Index count = for_each_active_row(cycle_.layout(), [&](Index row, Index i) {
    for (int k = 0; k < ensemble.members(); ++k) rows(i, k) = ensemble.member(k)[row];
    centre(rows.row(i), 1);
  });
  rows.reshape(count, ensemble.members());
  return product(rows, basis_);
}

void Dynamics::set_anomalies(const Matrix& anomalies) {
  Ensemble& ensemble = cycle_.ensemble();
  const Matrix rows = product(anomalies, transposed(basis_));
  for_each_active_row(cycle_.layout(), [&](Index row, Index i) {
    double mean = 0;
    for (int k = 0; k < ensemble.members(); ++k) mean += ensemble.member(k)[row];
    mean /= ensemble.members();
    for (int k = 0; k < ensemble.members(); ++k) ensemble.member(k)[row] = mean + rows(i, k);
  });
}

Matrix Dynamics::gram(const Matrix& rows) const {
  const Layout& layout = cycle_.layout();
  std::vector<Index> indices(rows.rows());
  for_each_active_row(layout, [&](Index row, Index i) { indices[i] = layout.global_index(row); });
  return distributed_gram(cycle_.groups().filter(), rows, indices, cycle_.groups().threads());
}

void Dynamics::forecast(Index from, Index to,
                        const std::function<void(Index from, Index to)>& advance) {
  if (!started_) after_forecast(from);
  while (from < to) {
    Index stop = to;
    for (const Index every : {stops_.factorize_every, stops_.rescale_every}) {
      if (every > 0) stop = std::min(stop, (from / every + 1) * every);
    }
    advance(from, stop);
    after_forecast(from = stop);
  }
}

void Dynamics::after_forecast(Index step) {
  if (!stops_.due(step)) return;
  Matrix now = anomalies();
  if (!started_) {
    polar_.reset(gram(now));
  } else if (continuous()) {
    const Matrix both = side_by_side(previous_, now);
    now = product(both, polar_.follow(gram(both)));
    if (reorthogonalize_) reorthogonalize(now);
  }
  if (stops_.rescales(step)) rescale(now, ++resets_ > burn_in_);
  started_ = true;
  set_anomalies(now);
  if (continuous()) previous_ = anomalies();
}

void Dynamics::after_analysis(Index step) {
  if (!continuous() && !reorthogonalize_) return;
  Matrix now = anomalies();
  polar_.reset(gram(now));
  started_ = true;
  if (reorthogonalize_) {
    const Random random(seed_, "signs of singular vectors", step);
    for (Index j = 0; random_signs_ && j < modes_; ++j) {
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
  if (by_qr_) {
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
    log_growth_[i] += std::log(polar_.values[i] / amplitude_);
  }
  combine(undo, amplitude_, undo, 0, undo, 0);
  anomalies = product(anomalies, undo);
  polar_.factor.set_identity(modes_, amplitude_);
  polar_.values.assign(modes_, amplitude_);
}

std::vector<double> Dynamics::singular_values() const {
  if (modes_ == 0) return {};
  PolarFactor polar = polar_;
  if (!continuous() || !started_) polar.reset(gram(anomalies()));
  std::ranges::sort(polar.values, std::greater());
  return polar.values;
}

std::vector<double> Dynamics::growth_rates() const {
  if (resets_ <= burn_in_) return {};
  std::vector<double> rates = log_growth_;
  for (double& rate : rates)
    rate /= double((resets_ - burn_in_) * stops_.rescale_every) * time_step_;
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
  if (!stops_.factorizes(step)) polar_.reset(gram(previous_));
}

}  // namespace covey
