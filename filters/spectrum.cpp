#include "filters/spectrum.hpp"
#include <cmath>
#include <numeric>
#include "framework/algebra/decompositions.hpp"

namespace covey {

void multiply(const Matrix& a, std::span<const double> x, std::span<double> y) {
  for (Index i = 0; i < a.rows(); ++i) {
    y[i] = std::inner_product(x.begin(), x.end(), a.row(i).begin(), 0.0);
  }
}

void multiply_transposed(const Matrix& a, std::span<const double> x, std::span<double> y) {
  std::ranges::fill(y, 0.0);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.columns(); ++j) y[j] += x[i] * a(i, j);
  }
}

void Spectrum::decompose(const Matrix& matrix) {
  const Index n = matrix.rows();
  symmetric_eigen(matrix, values_, vectors_);
  for (double& value : values_) value = std::max(value, 0.0);
  rows_.reshape(n, n);
  transpose(vectors_.data(), vectors_.stride(), n, n, rows_.data(), rows_.stride());
}

void Spectrum::symmetric_transform(double shift, Matrix& result) {
  const auto prior = double(rows_.rows() - 1);
  evaluate([=](double value) { return std::sqrt(prior / (shift + value)); }, result);
}

void Spectrum::solve(double shift, std::span<const double> b, std::span<double> x) {
  coefficients_.resize(values_.size());
  multiply_transposed(vectors_, b, coefficients_);
  for (Index i = 0; i < std::ssize(values_); ++i) coefficients_[i] /= shift + values_[i];
  multiply_transposed(rows_, coefficients_, x);
}

}  // namespace covey
