// Methods that reshape the ensemble between analyses.
#pragma once

#include "framework/algebra/polar_factor.hpp"
#include "framework/dynamics/settings.hpp"
#include "framework/state/state.hpp"

namespace covey {

/// What the `dynamics` table does to an ensemble between analyses: the continuous factorization,
/// re-orthogonalization and breeding of Bergemann et al. (2009), and Lyapunov exponents by QR. It
/// needs nothing of a model but short forecasts. With an empty table it does nothing. All but the
/// accessors are collective over the filter communicator, and throw on all ranks or on none.
class Dynamics {
 public:
  /// `state` must outlive this.
  Dynamics(State& state, DynamicsSettings settings);

  const DynamicsSettings& settings() const { return settings_; }
  /// The first step after `from` at which this needs the ensemble, or `to` if that comes sooner.
  Index next_stop(Index from, Index to) const;
  /// The ensemble has reached a step. The first call only takes it as the start.
  void after_forecast(Index step);
  /// An analysis has changed the ensemble.
  void after_analysis(Index step);

  /// The m − 1 singular values of the anomalies, descending: those of the continuous factorization
  /// at its last update, or else exact ones.
  std::vector<double> singular_values() const;
  /// The error of the continuous factorization's singular values.
  double svd_error() const { return polar_.svd_error(); }
  /// The mean of m − 1 rates over the resets so far, in units of `model.time_step` if that is
  /// given, else for one step. Empty before the first reset that counts.
  std::vector<double> growth_rates() const;

  bool started() const { return started_; }
  /// What a restart needs beside the ensemble, once this has started.
  std::vector<double> saved() const;
  /// With the ensemble back at `step`. Between two updates the factorization begins anew.
  void restore(std::span<const double> saved, Index step);

 private:
  bool continuous() const { return settings_.factorize_every > 0; }
  /// The unmasked rows of the anomalies, times the basis: m − 1 columns.
  Matrix anomalies() const;
  /// Keeps the mean.
  void set_anomalies(const Matrix& anomalies);
  Matrix gram(const Matrix& rows) const;
  void rescale(Matrix& anomalies, bool measure);
  void reorthogonalize(Matrix& anomalies);

  State& state_;
  Index modes_;
  DynamicsSettings settings_;
  /// V_T, m × (m − 1), made when it is first needed.
  mutable Matrix basis_;

  bool started_ = false;
  PolarFactor polar_;
  /// The anomalies that `polar_` belongs to.
  Matrix previous_;
  /// −1 before the reset that starts the first interval.
  Index resets_ = -1;
  std::vector<double> log_growth_;
};

}  // namespace covey
