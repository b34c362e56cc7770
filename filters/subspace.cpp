#include "filters/subspace.hpp"
#include <cmath>
#include "filters/methods.hpp"
#include "framework/algebra/decompositions.hpp"
#include "framework/algebra/rotation.hpp"

namespace covey {

SubspaceFilter::SubspaceFilter(const Config& config)
    : symmetric_root_(config.text("filter.square_root") == "symmetric") {
  reject_other_keys(config, "filter.square_root");
  if (config.text("filter.square_root") == "one-sided") {
    config.reject("filter.square_root",
                  "expected symmetric or cholesky; only etkf has a one-sided root");
  }
}

void SubspaceFilter::prepare(Index members) {
  Matrix omega;
  deterministic_omega(members, omega);
  make_basis(members, basis_);
  basis_rows_.reshape(members - 1, members);
  resampling_.reshape(members - 1, members);
  coefficients_.resize(members - 1);
  for (Index i = 0; i < members - 1; ++i) {
    for (Index j = 0; j < members; ++j) {
      basis_rows_(i, j) = basis_(j, i);
      resampling_(i, j) = std::sqrt(double(members - 1)) * omega(j, i);
    }
  }
}

void SubspaceFilter::solve(const EnsembleProblem& problem, Weights& weights) {
  const Index m = problem.members();
  if (basis_.rows() != m) prepare(m);
  precision_ = problem.gram;
  for (Index i = 0; i < m; ++i) precision_(i, i) += double(m - 1);
  multiply(precision_, basis_, product_);
  multiply_symmetric(basis_, product_, precision_);

  if (symmetric_root_) {
    spectrum_.decompose(precision_);
    // TᵀT ≥ I/m bounds the eigenvalues, which rounding may undercut when SᵀS is huge.
    const double least = double(m - 1) / double(m);
    spectrum_.evaluate([=](double value) { return 1 / std::sqrt(std::max(value, least)); },
                       product_);
    multiply(product_, basis_rows_, root_);
  } else {
    if (!cholesky(precision_)) throw DivergenceError("a Cholesky decomposition has failed");
    root_ = basis_rows_;
    solve_lower(precision_, root_);
  }
  multiply(root_, problem.innovation, coefficients_);
  multiply_transposed(root_, coefficients_, weights.mean);
  multiply_transposed(root_, resampling_, weights.transform);
}

}  // namespace covey
