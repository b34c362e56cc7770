// The stage that corrects earlier analyses.
#pragma once

#include "framework/analysis/analysis.hpp"
#include "framework/stages/stage.hpp"

namespace covey {

/// The fixed-lag smoother: each analysis' weights also act on the analyses before it. Prior
/// inflation stands for errors that arose since, so the past is deflated to keep its covariance
/// with the present: Nerger, Schulte and Bunse-Gerstner (2014).
class Smoother : public Stage {
 public:
  explicit Smoother(const StageContext& context);

  /// Corrects the past with the sets of an analysis, and adds that analysis to it.
  void after(StageInput& input) override;

  /// The numbers of the last analysis and of up to `lag` before it, newest first.
  const std::vector<Index>& cycles() const { return cycles_; }
  /// The ensemble of `cycles()[age]`.
  Ensemble past(int age) { return states_.view(age * rows_, rows_); }

  void save(StateFile& file) override;
  void load(const StateFile& file) override;

 private:
  State& state_;
  const FieldRules& rules_;
  int lag_;
  Index rows_;
  /// Of all states but the newest.
  Layout layout_;
  Analysis analysis_;
  Ensemble states_;
  std::vector<Index> cycles_;
};

}  // namespace covey
