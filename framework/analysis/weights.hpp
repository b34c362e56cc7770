// The result of the solving half of an analysis, and the half that puts it on an ensemble.
#pragma once

#include "framework/analysis/problem.hpp"
#include "framework/analysis/transform.hpp"

namespace covey {

/// The weights of the level groups that are not localized.
struct GlobalWeights {
  std::vector<Transform> transforms;
  /// For each level group, its transform, or −1. Groups with the same sets share one.
  std::vector<int> of_group;
  /// Set if ScaLAPACK was wanted and cannot be loaded.
  std::string warning;

  /// Transforms the unmasked rows of those groups in place.
  void apply(const std::vector<LevelGroup>& groups, const RowMask& mask, Ensemble& ensemble,
             int threads) const;
};

/// The weights of each column of the localized level groups: member j of the analysis is Σᵢ xᵢ Wᵢⱼ.
/// The analysis is linear in the state, so W is the analysis of m levels that hold the identity.
class ColumnWeights {
 public:
  /// The identity in every column of `groups`.
  ColumnWeights(const std::vector<LevelGroup>& groups, int members);

  /// The same groups, with level i for row i of W, and those levels' values. Analyse them.
  const std::vector<LevelGroup>& groups() const { return groups_; }
  Ensemble& values() { return values_; }

  /// Transforms the unmasked rows of the state's localized `groups` in place.
  void apply(const std::vector<LevelGroup>& groups, const RowMask& mask, Ensemble& ensemble,
             int threads) const;

 private:
  /// Returns false if the column's weights are the identity.
  bool read(const LevelGroup& group, Index point, Transform& transform) const;

  std::vector<LevelGroup> groups_;
  Ensemble values_;
};

/// All that `Analysis::solve` finds.
struct AnalysisWeights {
  /// The number of observations used, over all ranks.
  Index used = 0;
  std::vector<LevelGroup> groups;
  GlobalWeights global;
  std::optional<ColumnWeights> columns;
};

}  // namespace covey
