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

double scale_of(const AnalysisProblem& problem) {
  return problem.settings.prior * problem.settings.prior / double(problem.members - 1);
}

/// Of applying a root to some values one by one, and of making it a matrix first.
double direct_cost(double m, double p, double count) {
  return 8 * std::ceil(count / 8) * (SymmetricRoot::column_cost(m, p) + 10 * m);
}
double matrix_cost(double m, double p, double count) {
  return direct_cost(m, p, m) + (count + 10) * m * (m + 5);
}

}  // namespace

Solver::Solver(std::unique_ptr<Filter> filter)
    : filter_(std::move(filter)), traits_(filter_->traits()) {}

double Solver::cost(double members, double observations, double count) {
  return SymmetricRoot::setup_cost(members, observations) +
         std::min(direct_cost(members, observations, count),
                  matrix_cost(members, observations, count));
}

void Solver::analyse(const AnalysisProblem& problem, const Matrix& rows, double* values,
                     Index stride, Index count) {
  if (problem.settings.fast && traits_.symmetric &&
      root_.from_rows(rows, problem.members, scale_of(problem))) {
    const auto m = double(problem.members);
    const auto p = double(rows.rows());
    if (direct_cost(m, p, double(count)) < matrix_cost(m, p, double(count))) {
      return apply_root(problem, values, stride, padded(count));
    }
    take_root_as_weights(problem);
  } else {
    reduce_rows(rows, problem.members, sums_);
    solve_with_filter(problem, sums_, rows.rows(), {});
  }
  finish(problem);
  transform_.apply(values, stride, count, values, stride, first_);
}

void Solver::solve_sums(const AnalysisProblem& problem, const Matrix& sums, Index observations,
                        const Matrix& state_gram) {
  if (problem.settings.fast && traits_.symmetric && root_.from_sums(sums, scale_of(problem))) {
    take_root_as_weights(problem);
  } else {
    solve_with_filter(problem, sums, observations, state_gram);
  }
  finish(problem);
}

void Solver::take_root_as_weights(const AnalysisProblem& problem) {
  weights_.transform.set_identity(problem.members);
  root_.apply(weights_.transform, increments_);
  weights_.mean.resize(problem.members);
  for (Index k = 0; k < problem.members; ++k)
    weights_.mean[k] = increments_(0, k) / problem.settings.prior;
}

void Solver::apply_root(const AnalysisProblem& problem, double* values, Index stride, Index count) {
  const AnalysisSettings& settings = problem.settings;
  const Index m = problem.members;
  first_.reshape(m, count);
  means_.reshape(1, count);
  centre_columns(values, stride, first_, means_.data());
  if (settings.relax_perturbations != 0) second_ = first_;
  root_.apply(first_, increments_);
  combine(means_, 1, means_, settings.state_prior / settings.prior, increments_, 0);
  if (const double share = settings.relax_perturbations; share != 0) {
    combine(first_, 1 - share, first_, share, second_, 0);
  }
  if (problem.rotation.rows() > 0) {
    multiply_transposed(problem.rotation, first_, second_);
    std::swap(first_, second_);
  }
  const double factor = settings.state_prior * settings.posterior;
  for (Index k = 0; k < m; ++k) {
    combine(values + k * stride, factor, &first_(k, 0), 1, means_.data(), count);
  }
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
