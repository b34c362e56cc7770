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

}  // namespace

void reduce_rows(const Matrix& rows, Index members, Matrix& sums) {
  sums.reshape(rows.columns(), members);
  multiply({rows.columns(), rows.rows(), members, Left{rows.data(), 1, rows.stride()}, rows.data(),
            rows.stride(), sums.data(), sums.stride(), true});
  mirror_lower(sums);
}

Solver::Solver(std::unique_ptr<Filter> filter)
    : filter_(std::move(filter)), traits_(filter_->traits()) {}

void Solver::solve_rows(const Step& step, const Matrix& rows) {
  const bool few = 4 * rows.rows() < 3 * step.members;
  if (few && step.options.fast && traits_.symmetric && solve_in_observation_space(step, rows)) {
    return finish(step);
  }
  reduce_rows(rows, step.members, sums_);
  solve_sums(step, sums_, rows.rows());
}

void Solver::solve_sums(const Step& step, const Matrix& sums, Index observations,
                        const Matrix& state_gram) {
  const Index m = step.members;
  const double prior = step.options.prior;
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
  if (!step.options.fast || !traits_.symmetric || !solve_symmetric(m)) {
    weights_.mean.resize(m);
    weights_.transform.reshape(m, m);
    filter_->solve({gram_, innovation_, observations, perturbations_, state_gram, step.random},
                   weights_);
  }
  finish(step);
}

// T = (I + SᵀS / (m − 1))^-1/2 and w = T² Sᵀd / (m − 1).
bool Solver::solve_symmetric(Index members) {
  const double scale = 1.0 / double(members - 1);
  combine(first_, scale, gram_, 0, gram_, 0);
  if (!inverse_root_.solve(first_, weights_.transform)) return false;
  second_.reshape(2, members);
  times_matrix(innovation_.data(), 1, weights_.transform, &second_(0, 0));
  times_matrix(&second_(0, 0), 1, weights_.transform, &second_(1, 0));
  weights_.mean.resize(members);
  for (Index k = 0; k < members; ++k) weights_.mean[k] = scale * second_(1, k);
  return true;
}

// With U = S / √(m − 1) and Z = (I + U Uᵀ)^-1/2, both p × p: T = I − FᵀF for
// F = (I + Z)^-1/2 Z U, and w = (Z U)ᵀ Z d / √(m − 1).
bool Solver::solve_in_observation_space(const Step& step, const Matrix& rows) {
  const Index m = step.members;
  const Index p = rows.rows();
  const double scale = step.options.prior / std::sqrt(double(m - 1));
  first_.reshape(m, p);
  transpose(rows.data(), rows.stride(), p, m, first_.data(), first_.stride());
  multiply_symmetric(first_, first_, gram_);
  combine(gram_, scale * scale, gram_, 0, gram_, 0);
  if (!inverse_root_.solve(gram_, second_)) return false;
  multiply(second_, rows, first_);  // Z [S d]
  third_.reshape(1, m + 1);
  times_matrix(&first_(0, m), first_.stride(), first_, third_.data());
  weights_.mean.resize(m);
  for (Index k = 0; k < m; ++k) weights_.mean[k] = scale / std::sqrt(double(m - 1)) * third_(0, k);

  inverse_root_.solve(second_, gram_);
  third_.reshape(p, m);
  multiply({p, p, m, Left{gram_.data(), gram_.stride(), 1}, first_.data(), first_.stride(),
            third_.data(), third_.stride()});
  multiply_symmetric(third_, third_, weights_.transform);
  combine(weights_.transform, -scale * scale, weights_.transform, 0, weights_.transform, 1);
  return true;
}

void Solver::finish(const Step& step) {
  const AnalysisOptions& options = step.options;
  const Index m = step.members;
  Matrix& w = weights_.transform;
  const double factor = options.state_prior * options.posterior;
  combine(w, factor * (1 - options.relax_perturbations), w, 0, w,
          factor * options.relax_perturbations);
  if (step.rotation.rows() > 0) {
    multiply(w, step.rotation, first_);
    std::swap(w, first_);
  }

  // The weights act on anomalies; on members, each column must sum to one.
  const double share = 1.0 / double(m);
  double shift = share;
  for (Index k = 0; k < m; ++k) shift -= share * options.state_prior * weights_.mean[k];
  first_.reshape(1, m);
  times_matrix(&share, 0, w, first_.data());
  combination_.reshape(m, m);
  for (Index k = 1; k < m; ++k) {
    const double offset = options.state_prior * weights_.mean[k] + shift;
    const double* from = &w(k, 0);
    const double* column_means = first_.data();
    double* to = &combination_(k - 1, 0);
#pragma omp simd
    for (Index j = 0; j < m; ++j) to[j] = from[j] - column_means[j] + offset;
  }
  std::ranges::fill(combination_.row(m - 1), 1.0);
}

void Solver::transform(const double* from, Index stride, Index count, double* to, Index to_stride,
                       Matrix& scratch) const {
  const Index m = combination_.rows();
  scratch.reshape(m, count);
  for (Index k = 1; k < m; ++k) combine(&scratch(k - 1, 0), 1, from + k * stride, -1, from, count);
  std::copy_n(from, count, &scratch(m - 1, 0));
  multiply({m, m, count, Left{combination_.data(), 1, combination_.stride()}, scratch.data(),
            scratch.stride(), to, to_stride});
}

}  // namespace covey
