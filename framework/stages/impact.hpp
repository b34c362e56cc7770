// Maps of how much the observations tell each value.
#pragma once

#include "framework/analysis/column_walk.hpp"
#include "framework/stages/stage.hpp"

namespace covey {

/// With γ the eigenvalues of a value's tapered H P Hᵀ R⁻¹, the degrees of freedom for signal are
/// Σ γ / (1 + γ), and the spread reduction is √(Σ γ / DFS) − 1: Sakov et al. (2012). They are those
/// of the Kalman filter, whichever filter runs.
class Impact : public Stage {
 public:
  explicit Impact(const StageContext& context);

  void before(StageInput& input) override;

  /// Of the last analysis: DFS as member 0, and the spread reduction as member 1. They are 0 out
  /// of reach, and NaN in masked rows.
  const Ensemble& maps() const { return maps_; }

 private:
  /// From SᵀS or S Sᵀ, for the whitened root S of H P Hᵀ.
  void record(Matrix gram, const LevelGroup& group, Range points);
  void measure_globally(const AnalysisProblem& problem, const LevelGroup& group,
                        const std::vector<const double*>& rows);

  const State& state_;
  const AnalysisSettings& settings_;
  ColumnWalk walk_;
  Ensemble maps_;
};

}  // namespace covey
