// The leading eigenvectors of the taper between the model's levels, which modulate an ensemble.
#pragma once

#include <map>

#include "framework/analysis/settings.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// Vectors u₁, u₂, ... over the levels of all analysed fields, such that Σ uₖ uₖᵀ is the vertical
/// taper: the fewest that hold `kept_variance` of every level's variance, scaled to hold all of it.
/// A field without levels, such as sea level, takes their normalized sum over the levels, as a
/// column's integral would.
class VerticalModes {
 public:
  /// Throws InputError for a field whose levels have no fixed coordinates.
  VerticalModes(const Layout& layout, const AnalysisSettings& settings);

  Index size() const { return size_; }
  /// The value of each mode on a level that has values on this rank.
  const std::vector<double>& at(const LevelRows& level) const { return at_row_.at(level.row(0)); }
  /// Multiplies the anomalies of the analysed fields by one mode.
  void modulate(Index mode, Ensemble& states) const;

 private:
  const Layout& layout_;
  Index size_ = 0;
  std::map<Index, std::vector<double>> at_row_;
};

}  // namespace covey
