#include "framework/analysis/solver.hpp"

#include <cmath>

#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// result = vectorᵀ matrix, as a row of `matrix.columns()` values with padding.
void times_matrix(const double* vector, Index stride, const Matrix& matrix, double* result) {
  multiply({1, matrix.rows(), matrix.columns(), Left{vector, 0, stride}, matrix.data(),
            matrix.stride(), result, 0});
}

ClosedForm form_of(const Filter& filter) {
  if (filter.traits().symmetric) return ClosedForm::symmetric_root;
  const auto* closed = dynamic_cast<const HasClosedForm*>(&filter);
  return closed == nullptr ? ClosedForm::none : closed->closed_form();
}

}  // namespace

Solver::Solver(std::unique_ptr<Filter> filter, bool fast)
    : filter_(std::move(filter)),
      traits_(filter_->traits()),
      form_(fast ? form_of(*filter_) : ClosedForm::none),
      closed_(form_) {}

double Solver::matrix_cost(double m, double p, double count) const {
  return closed_.apply_cost(m, p, m) + (count + 10) * m * (m + 5);
}

double Solver::cost(double members, double observations, double depth) const {
  const double m = members;
  const double p = observations;
  if (serial() != nullptr) return 2 * p * m * std::max(32.0, depth);
  // A filter's own code decomposes m × m, however few the observations are.
  if (form_ == ClosedForm::none) return closed_.setup_cost(m, p) + (60 * m + depth) * m * m;
  return closed_.setup_cost(m, p) +
         std::min(closed_.apply_cost(m, p, depth), matrix_cost(m, p, depth));
}

bool Solver::prepare(const AnalysisProblem& problem, ColumnObservations& observations,
                     Index count) {
  const double prior = problem.settings.prior;
  const bool by_rows = closed_.wants_rows(double(problem.members), double(observations.size()));
  if (by_rows && closed_.from_rows(observations.matrix(), problem.members, prior)) return true;
  observations.reduce(sums_);
  if (!traits_.kalman_mean && shaped() != nullptr)
    shaped()->shape = shape_of(observations.weighted().rows, problem.members);
  return !by_rows && form_ != ClosedForm::none && closed_.from_sums(sums_, prior, count);
}

void Solver::analyse(const AnalysisProblem& problem, ColumnObservations& observations,
                     double* values, Index stride, Index count, Index depth) {
  const auto m = double(problem.members);
  const auto p = double(observations.size());
  if (serial() != nullptr) {
    centre_values(problem, values, stride, count);
    apply_serially(problem, observations);
    return compose_values(problem, values, stride);
  }
  if (!prepare(problem, observations, depth)) {
    solve_with_filter(problem, sums_, observations.size(), {});
  } else if (closed_.apply_cost(m, p, double(depth)) < matrix_cost(m, p, double(depth))) {
    centre_values(problem, values, stride, count);
    closed_.apply(first_, increments_);
    return compose_values(problem, values, stride);
  } else {
    take_form_as_weights(problem);
  }
  finish(problem);
  transform_.apply(values, stride, count, values, stride, first_);
}

void Solver::solve(const AnalysisProblem& problem, ColumnObservations& observations) {
  if (prepare(problem, observations, problem.members)) {
    take_form_as_weights(problem);
  } else {
    solve_with_filter(problem, sums_, observations.size(), {});
  }
  finish(problem);
}

void Solver::solve_sums(const AnalysisProblem& problem, const Matrix& sums, Index observations,
                        const Matrix& state_gram) {
  if (form_ != ClosedForm::none &&
      closed_.from_sums(sums, problem.settings.prior, problem.members)) {
    take_form_as_weights(problem);
  } else {
    solve_with_filter(problem, sums, observations, state_gram);
  }
  finish(problem);
}

// Column i of the identity becomes row i of the transform.
void Solver::take_form_as_weights(const AnalysisProblem& problem) {
  const Index m = problem.members;
  first_.set_identity(m);
  closed_.apply(first_, increments_);
  weights_.transform.reshape(m, m);
  transpose(first_.data(), first_.stride(), m, m, weights_.transform.data(),
            weights_.transform.stride());
  weights_.mean.resize(m);
  for (Index k = 0; k < m; ++k) weights_.mean[k] = increments_(0, k) / problem.settings.prior;
}

void Solver::apply_serially(const AnalysisProblem& problem,
                            const ColumnObservations& observations) {
  increments_.reshape(1, first_.columns());
  std::fill_n(increments_.data(), increments_.stride(), 0.0);
  apply_rows_in_turn(observations.weighted(), first_, increments_.data());
  combine(increments_, problem.settings.prior, increments_, 0, increments_, 0);
}

void Solver::centre_values(const AnalysisProblem& problem, const double* values, Index stride,
                           Index count) {
  first_.reshape(problem.members, count);
  means_.reshape(1, count);
  centre_columns(values, stride, first_, means_.data());
  if (problem.settings.relax_perturbations != 0) second_ = first_;
}

// X' ← ρ ((1 − α) X'ₐ + α X') Ω, for the inflation ρ, the relaxation α and the rotation Ω.
void Solver::compose_values(const AnalysisProblem& problem, double* values, Index stride) {
  const AnalysisSettings& settings = problem.settings;
  combine(means_, 1, means_, settings.state_prior / settings.prior, increments_, 0);
  if (const double share = settings.relax_perturbations; share != 0) {
    combine(first_, 1 - share, first_, share, second_, 0);
  }
  if (problem.rotation.rows() > 0) {
    multiply_transposed(problem.rotation, first_, second_);
    std::swap(first_, second_);
  }
  uncentre_columns(first_, settings.state_prior * settings.posterior, means_.data(), values,
                   stride);
}

void Solver::solve_with_filter(const AnalysisProblem& problem, const Matrix& sums,
                               Index observations, const Matrix& state_gram) {
  const Index m = problem.members;
  const double prior = problem.settings.prior;
  gram_.reshape(m, m);
  combine(gram_.data(), prior * prior, sums.data(), 0, sums.data(), m * sums.stride());
  innovation_.resize(m);
  double size = 0;
  for (Index k = 0; k < m; ++k) {
    innovation_[k] = prior * sums(m, k);
    size += gram_(k, k) + innovation_[k];
  }
  if (!std::isfinite(size)) throw DivergenceError("the analysis has overflowed");
  if (traits_.needs_perturbations) {
    perturbations_.reshape(m, m);
    transpose(sums.row(m + 1).data(), sums.stride(), m, m, perturbations_.data(),
              perturbations_.stride());
    combine(perturbations_, prior, perturbations_, 0, perturbations_, 0);
  }
  weights_.mean.resize(m);
  weights_.transform.reshape(m, m);
  filter_->solve({gram_, innovation_, observations, perturbations_, state_gram, problem.random},
                 weights_);
}

void Solver::finish(const AnalysisProblem& problem) {
  const AnalysisSettings& settings = problem.settings;
  const Index m = problem.members;
  Matrix& w = weights_.transform;
  const double factor = settings.state_prior * settings.posterior;
  combine(w, factor * (1 - settings.relax_perturbations), w, 0, w,
          factor * settings.relax_perturbations);
  if (problem.rotation.rows() > 0) {
    multiply(w, problem.rotation, first_);
    std::swap(w, first_);
  }

  // The weights act on anomalies; on members, each column must sum to one.
  const double share = 1.0 / double(m);
  double shift = share;
  for (Index k = 0; k < m; ++k) shift -= share * settings.state_prior * weights_.mean[k];
  first_.reshape(1, m);
  times_matrix(&share, 0, w, first_.data());
  transform_.combination.reshape(m, m);
  for (Index k = 1; k < m; ++k) {
    const double offset = settings.state_prior * weights_.mean[k] + shift;
    const double* from = &w(k, 0);
    const double* column_means = first_.data();
    double* to = &transform_.combination(k - 1, 0);
#pragma omp simd
    for (Index j = 0; j < m; ++j) to[j] = from[j] - column_means[j] + offset;
  }
  std::ranges::fill(transform_.combination.row(m - 1), 1.0);
}

}  // namespace covey
