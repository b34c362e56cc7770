// Sums over observations whose bits do not depend on the ranks.
#pragma once

#include "framework/analysis/problem.hpp"

namespace covey {

/// A row with its place in the global order.
struct OrderedRow {
  Index set;
  Index id;
  const double* values;
  /// Whether the correlations of its set have been taken out already.
  bool decorrelated = false;
};

/// Collective. `reduce_rows` over the rows of all ranks, with the same bits however they are
/// spread: fixed blocks of ids are each reduced on one rank, and the blocks added by BinnedSums. A
/// set with correlated errors is one block. `sets` may be empty, for rows that are not
/// observations. `terms` are the sums of blocks that have been reduced already.
Matrix ordered_sums(const Communicator& communicator, std::vector<OrderedRow> rows, Index width,
                    Index members, const std::vector<ObservedSet>& sets, int threads,
                    std::vector<double> terms = {});

}  // namespace covey
