// Eigen rather than LAPACK: a threaded BLAS would make the bits depend on the thread count.
#include "framework/algebra/decompositions.hpp"

#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Eigenvalues>
#include <cmath>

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
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      const Eigen::Map<const Eigen::VectorXd, Eigen::Aligned64> left(a.row(i).data(), j);
      const Eigen::Map<const Eigen::VectorXd, Eigen::Aligned64> right(a.row(j).data(), j);
      const double rest = a(i, j) - left.dot(right);
      if (j == i && !(rest > 0)) return false;
      a(i, j) = j == i ? std::sqrt(rest) : rest / a(j, j);
    }
    std::ranges::fill(a.row(i).subspan(i + 1), 0.0);
  }
  return true;
}

void solve_lower(const Matrix& lower, Matrix& b) {
  const auto row = [&](Index i) {
    return Eigen::Map<Eigen::VectorXd>(b.row(i).data(), b.columns());
  };
  for (Index i = 0; i < b.rows(); ++i) {
    for (Index j = 0; j < i; ++j) row(i) -= lower(i, j) * row(j);
    row(i) /= lower(i, i);
  }
}

}  // namespace covey
