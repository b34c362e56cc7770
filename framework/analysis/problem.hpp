// What one analysis has to solve, and which levels share their weights.
#pragma once

#include <optional>
#include <vector>

#include "covey/matrix.hpp"
#include "covey/random.hpp"
#include "framework/analysis/settings.hpp"
#include "framework/analysis/vertical_scales.hpp"
#include "framework/observations/observed_set.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// What all parts of one analysis share.
struct AnalysisProblem {
  const AnalysisSettings& settings;
  const std::vector<ObservedSet>& sets;
  Index members;
  /// Values in an observation's row.
  Index width;
  Random random;
  /// Empty if there is none.
  const Matrix& rotation;
  VerticalScales vertical;
};

/// Levels of fields on one grid whose values share a transform in each column.
struct LevelGroup {
  int grid;
  /// For each set, whether it may change these values.
  std::vector<bool> sets;
  bool localized;
  /// Under vertical localization, the levels' coordinate on the scale of the sites' `level`.
  std::optional<double> z;
  std::vector<LevelRows> levels;
  /// In place of `z`, one for each point of the grid. A column with NaN is out of reach.
  std::shared_ptr<const std::vector<double>> column_z;
  /// For each set, the vertical radius, which may be infinite. Empty without a vertical taper.
  std::vector<double> vertical_radii;

  double z_at(Index point) const { return column_z ? (*column_z)[point] : *z; }
};

/// Sorts the levels of all fields into level groups. The result is the same on all ranks.
std::vector<LevelGroup> group_levels(const Layout& layout, const AnalysisProblem& problem);

/// Throws InputError for correlations that are not positive definite.
[[noreturn]] void reject_correlations(const ObservationSet& set);

/// For a set with correlated errors: whitens the anomalies and innovations in `ids.size()` rows
/// from `first`. In a local analysis each row comes multiplied by the root of its taper w. The
/// taper adds σ² (1/w − 1) to the diagonal of R, as it does for independent errors, so it only ever
/// takes information away.
void decorrelate(const ObservationSet& set, std::span<const Index> ids, Index members, Matrix& rows,
                 Index first, std::span<const double> tapers = {});

}  // namespace covey
