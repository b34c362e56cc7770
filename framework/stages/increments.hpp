#pragma once

#include "framework/stages/field_rules.hpp"
#include "framework/state/state_file.hpp"

namespace covey {

/// Incremental analysis update: Bloom et al. (1996). Each member's increment is added in equal
/// shares, the first at the analysis and the others after the time steps that follow.
class Increments {
 public:
  Increments(const Layout& layout, int members, Index steps)
      : layout_(layout), steps_(steps), values_(layout.rows(), members) {}

  /// Call this before the analysis.
  void note_forecast(const Ensemble& forecast);
  bool pending() const { return left_ > 0; }
  /// The first call after an analysis also takes that analysis back.
  void add_share(Ensemble& ensemble, const FieldRules& rules);

  void save(StateFile& file) const;
  void load(const StateFile& file);

 private:
  const Layout& layout_;
  Index steps_;
  Index left_ = 0;
  /// Whether `values_` are still the forecast, and not yet one share of the increment.
  bool holds_forecast_ = false;
  Ensemble values_;
};

}  // namespace covey
