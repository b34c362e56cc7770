// The stage of the inflation that differs from value to value.
#pragma once

#include "framework/stages/forecast_inflation.hpp"
#include "framework/stages/stage.hpp"

namespace covey {

/// Relaxation to prior spread (Whitaker and Hamill 2012), adaptive inflation (Miyoshi 2011) and
/// additive noise (Hamill and Whitaker 2005). These act on the analysis, and the adaptive inflation
/// of El Gharamti (2018) on the forecast. All keep the mean, and leave alone what no observation
/// reaches.
class Inflation : public Stage {
 public:
  explicit Inflation(const StageContext& context);

  bool needs_coverage() const override { return true; }
  bool draws_random_numbers() const override { return adds_noise_; }
  /// Updates the adaptive factor of a row.
  void weigh(Index row, const InReach& evidence) override;
  /// Multiplies the anomalies of the rows whose `coverage` is above 0 by the roots of the damped
  /// factors, if those are El Gharamti's.
  void inflate_forecast(Ensemble& states, std::span<const float> coverage) const;
  void before(StageInput& input) override;
  void after(StageInput& input) override;
  void enter_band(Stage& whole, RowRanges rows) override;
  void leave_band(Stage& whole, RowRanges rows) override;
  void save(StateFile& file) override;
  /// The factors start at 1 if the file has none.
  void load(const StateFile& file) override;

  /// The adaptive factors on the variance, as one member; or null.
  const Ensemble* factors() const { return factors_ ? &*factors_ : nullptr; }
  /// Collective. Throws InputError if the file has none.
  void read_factors(const StateFile& file);

 private:
  double damped(double factor) const { return 1 + settings_.adaptive_damping * (factor - 1); }
  /// Whether the factors act on the analysis.
  bool adapts_analysis() const { return factors_ && !of_forecast_; }
  void rescale(Ensemble& analysis, std::span<const float> coverage);
  void add_noise(Ensemble& analysis, std::span<const float> coverage, Index cycle) const;
  void add_static_noise(Ensemble& analysis, std::span<const float> coverage,
                        const Ensemble& statics, Index cycle) const;

  State& state_;
  const FieldRules& rules_;
  const Ensemble* statics_;
  const AnalysisSettings& analysis_;
  InflationSettings settings_;
  bool adds_noise_;
  int threads_;
  std::vector<double> forecast_spread_;
  std::optional<Ensemble> factors_;
  std::optional<ForecastInflation> of_forecast_;
};

}  // namespace covey
