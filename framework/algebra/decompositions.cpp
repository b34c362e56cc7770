// Eigen rather than LAPACK: a threaded BLAS would make the bits depend on the thread count.
#include "framework/algebra/decompositions.hpp"

#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Eigenvalues>
#include <utility>

#include "framework/kernels/triangular.hpp"

namespace covey {

void symmetric_eigen(const Matrix& a, std::vector<double>& values, Matrix& vectors) {
  const Index n = a.rows();
  Eigen::MatrixXd copy(n, n);
  for (Index i = 0; i < n; ++i) std::ranges::copy(a.row(i), copy.col(i).data());
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy);
  if (solver.info() != Eigen::Success) throw DivergenceError("an eigen-decomposition has failed");
  values.assign(solver.eigenvalues().begin(), solver.eigenvalues().end());
  vectors.reshape(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) vectors(i, j) = solver.eigenvectors()(i, j);
  }
}

bool cholesky(Matrix& a) {
  mirror_lower(a);
  if (!cholesky_upper(a)) return false;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < i; ++j) a(i, j) = std::exchange(a(j, i), 0.0);
  }
  return true;
}

void solve_lower(const Matrix& lower, Matrix& b) {
  solve_forward({lower.data(), lower.stride(), 1}, b);
}

}  // namespace covey
