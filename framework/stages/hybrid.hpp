#pragma once

#include "framework/analysis/analysis.hpp"
#include "framework/observations/observer.hpp"
#include "framework/stages/field_rules.hpp"

namespace covey {

/// Updates the mean with the covariance (1 − weight) × dynamic + weight × static, by one analysis
/// of both ensembles' scaled anomalies side by side: Wang et al. (2007). With a weight of 1 that
/// is EnOI: Evensen (2003). Everything is collective.
class Hybrid {
 public:
  /// `statics` must outlive this.
  Hybrid(const TaskGroups& groups, const Layout& layout, const Config& config, double weight,
         const Ensemble& statics);

  /// Lets `dynamic` observe the ensemble, and observes the static one too. The sets' forecast
  /// spread, which judges outliers, becomes that of the blend, inflation included.
  void observe(std::vector<ObservationSet> sets, Observer& dynamic, const Ensemble& ensemble);
  /// Finds the analysis mean of a forecast that `rules` have transformed. Returns the number of
  /// observations used.
  Index solve(const std::vector<ObservedSet>& sets, Ensemble& forecast, const FieldRules& rules,
              std::span<const float> reach, Profile& profile);
  /// Moves an ensemble onto that mean.
  void recentre(Ensemble& ensemble, std::span<const float> reach) const;

 private:
  std::vector<ObservedSet> join(const std::vector<ObservedSet>& sets);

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
};

}  // namespace covey
