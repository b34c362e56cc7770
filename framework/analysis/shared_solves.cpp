#include "framework/analysis/shared_solves.hpp"

#include <cmath>
#include <numeric>

#include "framework/kernels/products.hpp"
#include "framework/parallel/exchange.hpp"
#include "framework/parallel/scalapack.hpp"

namespace covey {
namespace {

/// Calls `visit(global row, global column, element)` on this rank's part of the lower triangle.
template <class Visit>
void for_each_lower(SpreadMatrix& a, Visit visit) {
  for (std::size_t j = 0; j < a.columns.size(); ++j) {
    for (std::size_t i = 0; i < a.rows.size(); ++i) {
      if (a.rows[i] >= a.columns[j]) visit(a.rows[i], a.columns[j], a(i, j));
    }
  }
}

std::vector<double> times(const Matrix& a, std::span<const double> x, double factor) {
  std::vector<double> y(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    y[i] = factor * std::inner_product(x.begin(), x.end(), a.row(i).begin(), 0.0);
  }
  return y;
}

/// Collective. The ids of all ranks' rows in ascending order, and where this rank's are in that.
std::pair<std::vector<Index>, std::vector<Index>> sort_ids(const Communicator& communicator,
                                                           std::span<const OrderedRow> rows) {
  const Index before = communicator.exclusive_sum(std::ssize(rows));
  std::vector<Index> ids(communicator.reduced(std::ssize(rows), Reduction::sum));
  std::ranges::transform(rows, ids.begin() + before, &OrderedRow::id);
  communicator.reduce(ids, Reduction::sum);
  std::vector<Index> order(ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index n) { return ids[n]; });
  std::vector<Index> places(rows.size());
  for (Index place = 0; place < std::ssize(order); ++place) {
    const Index own = order[place] - before;
    if (0 <= own && own < std::ssize(rows)) places[own] = place;
  }
  std::ranges::sort(ids);
  return {ids, places};
}

/// Up to a block of one row's values.
struct Piece {
  Index row;
  Index column;
  std::array<double, ProcessGrid::block> values;
};

/// Calls `visit(value in the piece, element of the matrix)`.
template <class Visit>
void match(std::vector<Piece>& pieces, SpreadMatrix& a, Visit visit) {
  for (Piece& piece : pieces) {
    const Index i = std::ranges::lower_bound(a.rows, piece.row) - a.rows.begin();
    const Index j = std::ranges::lower_bound(a.columns, piece.column) - a.columns.begin();
    for (Index n = 0; n < std::min(ProcessGrid::block, std::ssize(a.columns) - j); ++n) {
      visit(piece.values[n], a(i, j + n));
    }
  }
}

}  // namespace

// With SᵀS / (m − 1) = V Λ Vᵀ: T = B Bᵀ for B = V (I + Λ)^-1/4, and w = T² Sᵀd / (m − 1).
Weights shared_weights(const Communicator& communicator, const AnalysisProblem& problem,
                       const Matrix& sums) {
  const Index m = problem.members;
  const double scale = problem.settings.prior / double(m - 1);
  double size = 0;
  for (Index k = 0; k < m; ++k) size += problem.settings.prior * scale * sums(k, k) + sums(m, k);
  if (!std::isfinite(size)) throw DivergenceError("the analysis has overflowed");

  const ProcessGrid grid(communicator, m);
  SpreadMatrix a = grid.zeros(m, m);
  SpreadMatrix b = grid.zeros(m, m);
  for_each_lower(a, [&](Index i, Index j, double& element) {
    element = problem.settings.prior * scale * sums(j, i);
  });
  const std::vector<double> values = grid.eigen(a, b);
  for (std::size_t j = 0; j < b.columns.size(); ++j) {
    const double factor = std::pow(1 + std::max(values[b.columns[j]], 0.0), -0.25);
    for (std::size_t i = 0; i < b.rows.size(); ++i) b(i, j) *= factor;
  }
  grid.outer_square(b, a);

  Weights weights;
  Matrix& transform = weights.transform;
  communicator.together([&] { transform.set_identity(m, 0); });
  for_each_lower(a, [&](Index i, Index j, double element) { transform(i, j) = element; });
  communicator.reduce(std::span(transform.data(), m * transform.stride()), Reduction::sum);
  mirror_lower(transform);
  weights.mean = times(transform, times(transform, sums.row(m), scale), 1);
  return weights;
}

std::vector<double> shared_decorrelation(const Communicator& communicator,
                                         const AnalysisProblem& problem, const ObservationSet& set,
                                         std::span<OrderedRow> rows) {
  const auto sorted = sort_ids(communicator, rows);
  const std::vector<Index>& ids = sorted.first;
  const Index p = std::ssize(ids);
  const ProcessGrid grid(communicator, p);
  SpreadMatrix factor = grid.zeros(p, p);
  communicator.together([&] {
    for_each_lower(factor, [&](Index i, Index j, double& element) {
      element = i == j ? 1 : set.correlation(ids[i], ids[j]);
    });
  });
  if (!grid.cholesky(factor)) reject_correlations(set);

  // The anomalies and the innovation. Perturbations are white already.
  const Index width = problem.members + 1;
  const auto count_from = [&](Index column) {
    return std::min(ProcessGrid::block, width - column);
  };
  std::vector<Piece> pieces;
  std::vector<int> owners;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    for (Index column = 0; column < width; column += ProcessGrid::block) {
      pieces.push_back({sorted.second[r], column, {}});
      std::copy_n(rows[r].values + column, count_from(column), pieces.back().values.begin());
      owners.push_back(grid.owner(sorted.second[r], column));
    }
  }
  const Exchange exchange(communicator, owners);
  pieces = exchange.forward(pieces);
  SpreadMatrix right = grid.zeros(p, width);
  match(pieces, right, [](double value, double& element) { element = value; });
  grid.solve_lower(factor, right);
  match(pieces, right, [](double& value, double element) { value = element; });
  pieces = exchange.reverse(pieces);

  std::vector<double> white(rows.size() * problem.width);
  auto piece = pieces.begin();
  for (std::size_t r = 0; r < rows.size(); ++r) {
    double* row = &white[r * problem.width];
    std::copy_n(rows[r].values, problem.width, row);
    for (Index column = 0; column < width; column += ProcessGrid::block) {
      std::copy_n((piece++)->values.begin(), count_from(column), row + column);
    }
    rows[r].values = row;
    rows[r].decorrelated = true;
  }
  return white;
}

}  // namespace covey
