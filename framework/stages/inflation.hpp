// The stage of the inflation that differs from value to value.
#pragma once

#include "framework/stages/stage.hpp"

namespace covey {

/// Relaxation to prior spread (Whitaker and Hamill 2012), adaptive inflation (Miyoshi 2011) and
/// additive noise (Hamill and Whitaker 2005). All act on the analysis, keep its mean, and leave
/// alone what no observation reaches.
class Inflation : public Stage {
 public:
  explicit Inflation(const StageContext& context);

  bool needs_coverage() const override { return true; }
  bool draws_random_numbers() const override { return adds_noise_; }
  /// Updates the adaptive factor of a row.
  void weigh(Index row, const InReach& evidence) override;
  void before(StageInput& input) override;
  void after(StageInput& input) override;
  void save(StateFile& file) override;
  /// The factors start at 1 if the file has none.
  void load(const StateFile& file) override;

  /// The adaptive factors on the variance, as one member; or null.
  const Ensemble* factors() const { return factors_ ? &*factors_ : nullptr; }
  /// Collective. Throws InputError if the file has none.
  void read_factors(const StateFile& file);

 private:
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
};

}  // namespace covey
