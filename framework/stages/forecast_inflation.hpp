// El Gharamti's (2018) update of the factors that inflate the forecast, as in DART.
#pragma once

#include "framework/analysis/column_walk.hpp"
#include "framework/stages/settings.hpp"
#include "framework/state/state.hpp"

namespace covey {

/// What one observation says about a value's factor.
struct InflationEvidence {
  /// γ: the taper times the size of their correlation.
  double weight;
  /// The observed variance without the inflation, and the squared innovation, over the error's.
  double variance;
  double squared_innovation;
};

/// The mode of a factor λ after one observation. Its prior is an inverse gamma distribution with
/// the mode `factor` and the standard deviation `deviation`.
double updated_inflation(double factor, double deviation, const InflationEvidence& evidence,
                         Index members);

class ForecastInflation {
 public:
  /// Both must outlive this.
  ForecastInflation(const State& state, const PipelineSettings& settings)
      : state_(state), settings_(settings), walk_(state.groups, state.layout) {}

  /// Collective. Lets each observation in reach of a row update its factor, in their global order.
  /// The state's ensemble and the sets are the forecast, inflated by `factors`.
  void update(const std::vector<ObservedSet>& sets, std::span<double> factors);

 private:
  double update_one(double factor, std::span<const double> direction,
                    std::span<const Reaching> reaching) const;

  const State& state_;
  const PipelineSettings& settings_;
  ColumnWalk walk_;
};

}  // namespace covey
