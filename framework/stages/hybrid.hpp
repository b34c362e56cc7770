// The stage that blends a static covariance into the update of the mean.
#pragma once

#include "framework/analysis/analysis.hpp"
#include "framework/observations/observer.hpp"
#include "framework/stages/stage.hpp"

namespace covey {

/// Updates the mean with the covariance (1 − weight) × dynamic + weight × static, by one analysis
/// of both ensembles' scaled anomalies side by side: Wang et al. (2007). With a weight of 1 that
/// is EnOI: Evensen (2003). Everything is collective.
class Hybrid : public Stage {
 public:
  explicit Hybrid(const StageContext& context);

  /// Lets `dynamic` observe the ensemble, and observes the static one too. The sets' forecast
  /// spread, which judges outliers, becomes that of the blend, inflation included.
  void observe(std::vector<Observations> sets, Observer& dynamic, const StatesOfSet& states);
  /// The sets so far, compared with the static ensemble.
  std::vector<ObservedSet>& observed_statics() { return whole_->observer_.observed(); }

  bool needs_coverage() const override { return true; }
  /// Finds the analysis mean.
  void before(StageInput& input) override;
  /// Moves the ensemble onto that mean.
  void after(StageInput& input) override;
  void enter_band(Stage& whole, RowRanges /*rows*/) override {
    whole_ = &dynamic_cast<Hybrid&>(whole);
  }

 private:
  std::vector<ObservedSet> join(const std::vector<ObservedSet>& sets);

  State& state_;
  const FieldRules& rules_;
  int threads_;
  const Ensemble& statics_;
  double weight_;
  double scale_;
  double prior_;
  /// Members of the dynamic ensemble that take part, and the factors on the two kinds.
  Index dynamic_;
  double dynamic_factor_ = 0;
  double static_factor_ = 0;
  Ensemble joint_;
  Observer observer_;
  Analysis analysis_;
  /// The stage that has observed the static ensemble.
  Hybrid* whole_ = this;
};

}  // namespace covey
