#include "framework/algebra/symmetric_root.hpp"

#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
void reduce_rows(const Matrix& rows, Index members, Matrix& sums) {
  sums.reshape(rows.columns(), members);
  multiply({rows.columns(), rows.rows(), members, Left{rows.data(), 1, rows.stride()}, rows.data(),
            rows.stride(), sums.data(), sums.stride(), true});
  mirror_lower(sums);
}

bool SymmetricRoot::in_observation_space(double m, double p) { return p < 0.7 * m; }

double SymmetricRoot::setup_cost(double m, double p) {
  const double n = in_observation_space(m, p) ? p : m;
  return 0.6 * p * m * (n + 20) + 1.3 * n * n * n + 3000 * n + 10000;
}

double SymmetricRoot::column_cost(double m, double p) {
  return in_observation_space(m, p) ? 2.3 * p * (m + p + 30) : 2.3 * m * (m + 30);
}

bool SymmetricRoot::from_rows(const Matrix& rows, Index members, double scale) {
  const Index p = rows.rows();
  scale_ = scale;
  if (!in_observation_space(double(members), double(p))) {
    rows_ = nullptr;
    reduce_rows(rows, members, bordered_);
    tridiagonal_.reduce(bordered_);
    return tridiagonal_.prepare(scale, Tridiagonal::Function::inverse_root);
  }
  rows_ = &rows;
  observed_.reshape(members, p);
  transpose(rows.data(), rows.stride(), p, members, observed_.data(), observed_.stride());
  bordered_.reshape(p + 1, p);
  multiply({p, members, p, Left{rows.data(), rows.stride(), 1}, observed_.data(),
            observed_.stride(), bordered_.data(), bordered_.stride(), true});
  mirror_lower(bordered_);
  for (Index o = 0; o < p; ++o) bordered_(p, o) = rows(o, members);
  tridiagonal_.reduce(bordered_);
  return tridiagonal_.prepare(scale, Tridiagonal::Function::complement);
}

bool SymmetricRoot::from_sums(const Matrix& sums, double scale) {
  rows_ = nullptr;
  scale_ = scale;
  bordered_.reshape(sums.columns() + 1, sums.columns());
  std::copy_n(sums.data(), bordered_.rows() * bordered_.stride(), bordered_.data());
  tridiagonal_.reduce(bordered_);
  return tridiagonal_.prepare(scale, Tridiagonal::Function::inverse_root);
}

// With B = I + scale × S Sᵀ: M^-1/2 = I − scale × Sᵀ (I − B^-1/2) (B − I)⁻¹ S, and M⁻¹ Sᵀ = Sᵀ B⁻¹.
void SymmetricRoot::apply(Matrix& anomalies, Matrix& increments) {
  const Index m = anomalies.rows();
  const Index count = anomalies.columns();
  increments.reshape(1, count);
  if (rows_ == nullptr) {
    tridiagonal_.apply(anomalies, increments.data());
  } else {
    const Index p = rows_->rows();
    observed_.reshape(p, count);
    multiply({p, m, count, Left{rows_->data(), rows_->stride(), 1}, anomalies.data(),
              anomalies.stride(), observed_.data(), observed_.stride()});
    tridiagonal_.apply(observed_, increments.data());
    combine(observed_, -scale_, observed_, 0, observed_, 0);
    multiply({m, p, count, Left{rows_->data(), 1, rows_->stride()}, observed_.data(),
              observed_.stride(), anomalies.data(), anomalies.stride(), false, true});
  }
  combine(increments, scale_, increments, 0, increments, 0);
}

}  // namespace covey
