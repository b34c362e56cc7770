// A pass over the coarse grid that solves each node just before its columns need it.
#pragma once

#include "framework/analysis/tapering.hpp"
#include "framework/base/profile.hpp"
#include "framework/localization/coarse_grid.hpp"

namespace covey {

/// The values of one level group in one column, and their place between eight solves: the corners
/// of their cell in the lower layer, and then in the upper.
struct Target {
  const CoarseGrid::Column* column;
  int group;
  double fraction;

  double weight(int corner) const {
    return column->weights[corner % 4] * (corner < 4 ? 1 - fraction : fraction);
  }
};

/// Targets that lie between the same solves.
struct Piece {
  /// Where each corner's result is kept; −1 if no target gives it weight, or nothing reaches it.
  std::array<int, 8> slots;
  /// Whether some target gives it weight.
  std::array<bool, 8> used;
  std::span<const Target> targets;
};

/// What one thread does in a sweep.
class NodeWork {
 public:
  virtual ~NodeWork() = default;
  /// Solves for a lane of `tapering` that has observations, and keeps the result under `slot`.
  /// Slots are numbered from 0, and used again once their results are no longer needed.
  virtual void solve(const Tapering& tapering, Index lane, int slot) = 0;
  /// Takes the pieces of a row of cells. Each target that is not all masked comes once in a sweep.
  virtual void apply(std::span<const Piece> pieces) = 0;
  /// Hears of each further share of the rank's cells that is done.
  virtual void advance(double /*share*/) {}
};

struct SweepProblem {
  const AnalysisProblem& problem;
  const Layout& layout;
  const Space& space;
  const CoarseGrid& coarse;
  const std::vector<LevelGroup>& groups;
  const RowMask& mask;
  const Neighbourhood& nearby;
};

/// Sweeps in strips that are so narrow that a thread keeps about 24 MB of results of `result_bytes`
/// each. There is one `work` for each thread. No result depends on the strips. Not collective.
void sweep(const SweepProblem& given, double result_bytes, std::span<NodeWork* const> work,
           Profile& profile);

}  // namespace covey
