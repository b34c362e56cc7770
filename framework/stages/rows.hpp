// Visits the members of each value.
#pragma once

#include <vector>

#include "framework/parallel/threads.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// Calls `visit(row, members)` for the rows whose `coverage` is above 0, from several threads. The
/// members are written back if it returns true. Each thread calls a copy, so it may hold workspace.
template <class Visit>
void visit_rows(Ensemble& ensemble, Range rows, std::span<const float> coverage, int threads,
                const Visit& visit) {
  parallel_for(rows.size(), 4096, threads, [&](Range part, int /*thread*/) {
    std::vector<double> members(ensemble.members());
    Visit own = visit;
    for (Index row = rows.begin + part.begin; row < rows.begin + part.end; ++row) {
      if (coverage[row] == 0) continue;
      for (Index k = 0; k < ensemble.members(); ++k) members[k] = ensemble.member(k)[row];
      if (!own(row, std::span(members))) continue;
      for (Index k = 0; k < ensemble.members(); ++k) ensemble.member(k)[row] = members[k];
    }
  });
}

}  // namespace covey
