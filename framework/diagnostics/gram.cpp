#include "framework/diagnostics/gram.hpp"

#include <cmath>

#include "framework/parallel/reproducible_sum.hpp"

namespace covey {

Matrix distributed_gram(const Communicator& ranks, const Matrix& rows) {
  const Index size = rows.columns();
  double largest = 0;
  for (Index row = 0; row < rows.rows(); ++row) {
    for (const double value : rows.row(row)) {
      largest = std::isnan(value) ? HUGE_VAL : std::max(largest, value * value);
    }
  }
  largest = ranks.reduced(largest, Reduction::maximum);
  if (!std::isfinite(largest)) throw DivergenceError("the states' products are not finite");

  BinnedSums sums(std::vector<double>(size * (size + 1) / 2, largest));
  for (Index row = 0; row < rows.rows(); ++row) {
    for (Index i = 0, sum = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) sums.add(sum++, rows(row, i) * rows(row, j));
    }
  }
  const std::vector<double> lower = sums.reduce(ranks);
  Matrix gram(size, size);
  for (Index i = 0, sum = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) gram(i, j) = gram(j, i) = lower[sum++];
  }
  return gram;
}

}  // namespace covey
