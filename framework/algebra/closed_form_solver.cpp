#include "framework/algebra/closed_form_solver.hpp"

#include <algorithm>
#include <cmath>

#include "framework/algebra/finite_size.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/kernels/triangular.hpp"

namespace covey {
namespace {

bool is_gain(ClosedForm form) {
  return form == ClosedForm::half_gain || form == ClosedForm::perturbed_gain;
}

/// The Lanczos steps for each value that cost as much as the reduction to a tridiagonal matrix.
double steps_worth_a_reduction(double m, double count) {
  const double reduction = 1.3 * m * m * m + 3000 * m + 8 * SymmetricRoot::column_cost(m, m);
  const double beyond_cache = m > 72 ? 2 : 1;
  return reduction / (count * (beyond_cache * m * m + 3000));
}

/// x *= factor.
void scale(Matrix& x, double factor) { combine(x, factor, x, 0, x, 0); }

}  // namespace

bool ClosedFormSolver::wants_rows(double m, double p) const {
  if (is_gain(form_)) return p < 0.5 * m;
  return form_ == ClosedForm::symmetric_root && SymmetricRoot::in_observation_space(m, p);
}

double ClosedFormSolver::setup_cost(double m, double p) const {
  if (form_ == ClosedForm::symmetric_root) return SymmetricRoot::setup_cost(m, p);
  if (wants_rows(m, p)) return 0.8 * p * m * (p + 20) + 1500 * p + 10000;
  const double sums = (form_ == ClosedForm::perturbed_gain ? 1.6 : 0.6) * p * m * (m + 20);
  return sums + (is_gain(form_) ? 0.3 * m * m * m + 3000 * m : 1.3 * m * m * m + 3000 * m) + 10000;
}

double ClosedFormSolver::apply_cost(double m, double p, double count) const {
  const double products = form_ == ClosedForm::perturbed_gain ? 2.2 : 1.2;
  const double gain =
      wants_rows(m, p) ? p * ((products + 1) * m + p + 20) : products * m * (m + 20);
  const double root = SymmetricRoot::column_cost(m, form_ == ClosedForm::symmetric_root ? p : m);
  return 8 * std::ceil(count / 8) * ((is_gain(form_) ? gain : root) + 10 * m);
}

bool ClosedFormSolver::from_rows(const Matrix& rows, Index members, double prior) {
  given_ = &rows;
  prior_ = prior;
  scale_ = prior * prior / double(members - 1);
  route_ = is_gain(form_) ? Route::cholesky_of_rows : Route::root;
  return is_gain(form_) ? factorize_rows(rows, members) : root_.from_rows(rows, members, scale_);
}

bool ClosedFormSolver::from_sums(const Matrix& sums, double prior, Index count) {
  const auto m = double(sums.columns());
  given_ = &sums;
  prior_ = prior;
  scale_ = prior * prior / (m - 1);
  route_ = is_gain(form_) ? Route::cholesky : Route::tridiagonal;
  if (is_gain(form_)) return factorize(sums);
  if (form_ == ClosedForm::subspace_root) return reduce_in_subspace(sums);
  if (form_ == ClosedForm::finite_size) return reduce_with_finite_size(sums);
  route_ = Route::lanczos;
  if (count < 8 && lanczos_.prepare(sums, scale_, steps_worth_a_reduction(m, double(count))))
    return true;
  route_ = Route::root;
  return root_.from_sums(sums, scale_);
}

bool ClosedFormSolver::factorize(const Matrix& sums) {
  const Index m = sums.columns();
  matrix_.reshape(m, m);
  combine(matrix_.data(), scale_, sums.data(), 0, sums.data(), m * sums.stride());
  double size = 0;
  for (Index k = 0; k < m; ++k) size += (matrix_(k, k) += 1) + sums(m, k);
  return std::isfinite(size) && cholesky_upper(matrix_);
}

bool ClosedFormSolver::factorize_rows(const Matrix& rows, Index members) {
  const Index p = rows.rows();
  solved_.reshape(members, p);
  transpose(rows.data(), rows.stride(), p, members, solved_.data(), solved_.stride());
  multiply_symmetric(solved_, solved_, matrix_);
  combine(matrix_, scale_, matrix_, 0, matrix_, 1);
  double size = 0;
  for (Index o = 0; o < p; ++o) size += matrix_(o, o) + rows(o, members);
  return std::isfinite(size) && cholesky_upper(matrix_);
}

// S is centred, so S T is its first m − 1 columns, and TᵀT = I − 11ᵀ / m. The eigenvalues of
// m TᵀM T are then at least 1, as those of M are.
bool ClosedFormSolver::reduce_in_subspace(const Matrix& sums) {
  const Index m = sums.columns();
  const double factor = double(m) * scale_;
  matrix_.reshape(m, m - 1);
  for (Index i = 0; i < m - 1; ++i) {
    const double* from = sums.row(i).data();
    double* to = &matrix_(i, 0);
#pragma omp simd
    for (Index j = 0; j < m - 1; ++j) to[j] = factor * from[j] - 1;
    to[i] += double(m - 1);
  }
  std::copy_n(sums.row(m).data(), m - 1, &matrix_(m - 1, 0));
  tridiagonal_.reduce(matrix_);
  return tridiagonal_.prepare(1, Tridiagonal::Function::inverse_root);
}

bool ClosedFormSolver::reduce_with_finite_size(const Matrix& sums) {
  const Index m = sums.columns();
  const double variance = prior_ * prior_;
  matrix_ = sums;
  tridiagonal_.reduce(matrix_);
  const double zeta = finite_size_precision(m, [&](double shift) {
    const Resolvent uninflated = tridiagonal_.resolvent(shift / variance);
    return Resolvent{uninflated.trace / variance, uninflated.squared_solution / variance};
  });
  scale_ = variance / zeta;
  return zeta > 0 && tridiagonal_.prepare(scale_, Tridiagonal::Function::inverse_root);
}

void ClosedFormSolver::apply_gain(Matrix& anomalies, Matrix& increments) {
  const Index m = anomalies.rows();
  const Index count = anomalies.columns();
  solved_ = anomalies;
  solve_forward({matrix_.data(), 1, matrix_.stride()}, solved_);
  solve_backward({matrix_.data(), matrix_.stride(), 1}, solved_);
  const auto times_solved = [&](Index row, Matrix& product) {
    multiply({product.rows(), m, count, Left{given_->row(row).data(), given_->stride(), 1},
              solved_.data(), solved_.stride(), product.data(), product.stride()});
  };
  times_solved(m, increments);
  if (form_ == ClosedForm::half_gain) return combine(anomalies, 0.5, anomalies, 0.5, solved_, 0);
  times_solved(m + 1, anomalies);
  combine(anomalies, scale_ / prior_, anomalies, 1, solved_, 0);
}

// With B = I + scale × S Sᵀ and z = B⁻¹ S x: S M⁻¹ x = z, and M⁻¹ x = x − scale × Sᵀ z.
void ClosedFormSolver::apply_gain_of_rows(Matrix& anomalies, Matrix& increments) {
  const Matrix& rows = *given_;
  const Index m = anomalies.rows();
  const Index p = rows.rows();
  const Index count = anomalies.columns();
  solved_.reshape(p, count);
  multiply({p, m, count, Left{rows.data(), rows.stride(), 1}, anomalies.data(), anomalies.stride(),
            solved_.data(), solved_.stride()});
  solve_forward({matrix_.data(), 1, matrix_.stride()}, solved_);
  solve_backward({matrix_.data(), matrix_.stride(), 1}, solved_);
  const auto times_solved = [&](Index column, Matrix& product, bool add) {
    multiply({product.rows(), p, count, Left{rows.data() + column, 1, rows.stride()},
              solved_.data(), solved_.stride(), product.data(), product.stride(), false, add});
  };
  times_solved(m, increments, false);
  scale(solved_, form_ == ClosedForm::half_gain ? -scale_ / 2 : -scale_);
  times_solved(0, anomalies, true);
  if (form_ == ClosedForm::half_gain) return;
  scale(solved_, -1 / prior_);
  times_solved(m + 1, anomalies, true);
}

void ClosedFormSolver::apply_in_subspace(Matrix& anomalies, Matrix& increments) {
  const Index m = anomalies.rows();
  const Index count = anomalies.columns();
  const double root_m = std::sqrt(double(m));
  solved_.reshape(m - 1, count);
  std::copy_n(anomalies.data(), (m - 1) * anomalies.stride(), solved_.data());
  tridiagonal_.apply(solved_, increments.data());
  scale(increments, double(m));

  // √m Ω̂: its last row is minus the sum, and the others lose a share of that sum.
  const double minus_one = -1;
  double* last = &anomalies(m - 1, 0);
  multiply({1, m - 1, count, Left{&minus_one, 0, 0}, solved_.data(), solved_.stride(), last, 0});
  for (Index k = 0; k < m - 1; ++k)
    combine(&anomalies(k, 0), root_m, &solved_(k, 0), 1 / (root_m + 1), last, count);
}

void ClosedFormSolver::apply(Matrix& anomalies, Matrix& increments) {
  if (route_ == Route::root) return root_.apply(anomalies, increments);
  increments.reshape(1, anomalies.columns());
  if (route_ == Route::lanczos) {
    lanczos_.apply(anomalies, increments.data());
  } else if (route_ == Route::cholesky) {
    apply_gain(anomalies, increments);
  } else if (route_ == Route::cholesky_of_rows) {
    apply_gain_of_rows(anomalies, increments);
  } else if (form_ == ClosedForm::subspace_root) {
    apply_in_subspace(anomalies, increments);
  } else {
    tridiagonal_.apply(anomalies, increments.data());
    scale(anomalies, std::sqrt(scale_ * double(anomalies.rows() - 1)) / prior_);
  }
  scale(increments, scale_);
}

}  // namespace covey
