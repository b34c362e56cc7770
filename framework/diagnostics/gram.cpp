#include "framework/diagnostics/gram.hpp"

#include <cmath>
#include <numeric>

#include "framework/analysis/ordered_sums.hpp"

namespace covey {

Matrix distributed_gram(const Communicator& ranks, const Matrix& rows,
                        std::span<const Index> indices, int threads) {
  std::vector<OrderedRow> ordered(rows.rows());
  for (Index i = 0; i < rows.rows(); ++i) ordered[i] = {0, indices[i], rows.row(i).data()};
  const Index size = rows.columns();
  Matrix gram = ordered_sums(ranks, std::move(ordered), size, size, {}, threads);
  for (Index i = 0; i < size; ++i) {
    if (!std::isfinite(gram(i, i))) throw DivergenceError("the states' products are not finite");
  }
  return gram;
}

Matrix distributed_gram(const Communicator& ranks, const Matrix& rows, Index first) {
  std::vector<Index> indices(rows.rows());
  std::iota(indices.begin(), indices.end(), first);
  return distributed_gram(ranks, rows, indices);
}

}  // namespace covey
