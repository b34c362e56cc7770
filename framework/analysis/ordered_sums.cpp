#include "framework/analysis/ordered_sums.hpp"

#include <algorithm>
#include <tuple>

#include "framework/analysis/solver.hpp"
#include "framework/parallel/exchange.hpp"
#include "framework/parallel/reproducible_sum.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {
namespace {

/// Moves each row to the rank `owner(row)`. Those that arrive point into `arrived`.
template <class Owner>
void redistribute(const Communicator& communicator, std::vector<OrderedRow>& rows, Index width,
                  std::vector<double>& arrived, Owner owner) {
  std::vector<OrderedRow> leaving;
  std::vector<int> ranks;
  std::erase_if(rows, [&](const OrderedRow& row) {
    if (owner(row) == communicator.rank()) return false;
    leaving.push_back(row);
    ranks.push_back(owner(row));
    arrived.insert(arrived.end(), row.values, row.values + width);
    return true;
  });
  const Exchange exchange(communicator, ranks);
  arrived = exchange.forward(arrived, width);
  const double* values = arrived.data();
  for (const OrderedRow& row : exchange.forward(leaving)) {
    rows.push_back({row.set, row.id, values, row.decorrelated});
    values += width;
  }
}

}  // namespace

Matrix ordered_sums(const Communicator& communicator, std::vector<OrderedRow> rows, Index width,
                    Index members, const std::vector<ObservedSet>& sets, int threads,
                    std::vector<double> terms) {
  const auto correlated = [&](const OrderedRow& row) {
    return !sets.empty() && sets[row.set].set.correlation && !row.decorrelated;
  };
  const auto block_of = [&](const OrderedRow& row) {
    return std::pair(row.set, correlated(row) ? 0 : row.id / ids_in_block);
  };
  std::vector<Index> counts(std::max<std::size_t>(sets.size(), 1) + 1);
  counts.back() = terms.empty() ? 0 : 1;
  for (const OrderedRow& row : rows) {
    counts[row.set] = std::max(counts[row.set], block_of(row).second + 1);
  }
  communicator.reduce(counts, Reduction::maximum);
  std::vector<double> arrived;
  if (communicator.size() > 1) {
    redistribute(communicator, rows, width, arrived, [&](const OrderedRow& row) {
      return share_owner(counts[row.set], communicator.size(), block_of(row).second);
    });
  }
  const auto order = [](const OrderedRow& row) { return std::tie(row.set, row.id); };
  if (!std::ranges::is_sorted(rows, {}, order)) std::ranges::stable_sort(rows, {}, order);
  std::vector<Range> blocks;
  for (Index r = 0; r < std::ssize(rows); ++r) {
    if (r == 0 || block_of(rows[r]) != block_of(rows[r - 1])) blocks.push_back({r, r});
    ++blocks.back().end;
  }

  const Index size = width * members;
  const Index given = std::ssize(terms);
  terms.resize(given + blocks.size() * size);
  std::vector<Matrix> scratch(2 * threads);
  const auto reduce_block = [&](Range one, int thread) {
    const auto block = std::span(rows).subspan(blocks[one.begin].begin, blocks[one.begin].size());
    Matrix& packed = scratch[2 * thread];
    Matrix& sums = scratch[2 * thread + 1];
    packed.reshape(std::ssize(block), width);
    for (Index r = 0; r < packed.rows(); ++r) std::copy_n(block[r].values, width, &packed(r, 0));
    if (correlated(block[0])) {
      std::vector<Index> ids(block.size());
      std::ranges::transform(block, ids.begin(), &OrderedRow::id);
      decorrelate(sets[block[0].set].set, ids, members, packed, 0);
    }
    reduce_rows(packed, members, sums);
    for (Index i = 0; i < width; ++i) {
      std::ranges::copy(sums.row(i), &terms[given + one.begin * size + i * members]);
    }
  };
  communicator.together([&] { parallel_for(std::ssize(blocks), 1, threads, reduce_block); });

  Index all_blocks = 0;
  for (const Index count : counts) all_blocks += count;
  if (all_blocks == 1 && counts.back() == 0) {
    communicator.broadcast(terms);
  } else {
    terms = reproducible_sums(communicator, terms, size);
  }
  Matrix total(width, members);
  for (Index i = 0; i < width; ++i) std::copy_n(&terms[i * members], members, &total(i, 0));
  return total;
}

}  // namespace covey
