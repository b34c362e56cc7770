#pragma once

#include "framework/stages/coverage.hpp"
#include "framework/stages/field_rules.hpp"
#include "framework/state/state_file.hpp"

namespace covey {

/// The inflation that differs from value to value: relaxation to prior spread (Whitaker and Hamill
/// 2012), adaptive inflation (Miyoshi 2011) and additive noise (Hamill and Whitaker 2005). All act
/// on the analysis, keep its mean, and leave alone what no observation reaches.
class Inflation {
 public:
  Inflation(const Layout& layout, const FieldRules& rules, const Config& config,
            const AnalysisSettings& settings, int threads);

  bool active() const { return relaxation_ > 0 || factors_ || adds_noise(); }
  bool adds_noise() const { return static_noise_ > 0 || rules_.any_noise(); }
  /// Updates the adaptive factor of a row from the evidence of the coming analysis.
  void learn(Index row, const InReach& evidence);
  /// `reach` is 0 for a row out of reach, and else its tapered count of observations, up to 1.
  void note_forecast(Ensemble& forecast, std::span<const float> reach);
  /// `statics` is needed for `inflation.static_noise`.
  void apply(Ensemble& analysis, std::span<const float> reach, const Ensemble* statics,
             Index cycle);

  /// The adaptive factors on the variance, as one member; or null.
  const Ensemble* factors() const { return factors_ ? &*factors_ : nullptr; }
  void save(StateFile& file) const;
  void load(const StateFile& file);

 private:
  void rescale(Ensemble& analysis, std::span<const float> reach);
  void add_noise(Ensemble& analysis, std::span<const float> reach, Index cycle) const;
  void add_static_noise(Ensemble& analysis, std::span<const float> reach, const Ensemble& statics,
                        Index cycle) const;

  const Layout& layout_;
  const FieldRules& rules_;
  AnalysisSettings settings_;
  int threads_;
  double relaxation_;
  double adaptive_deviation_;
  double adaptive_maximum_;
  double static_noise_;
  std::vector<double> forecast_spread_;
  std::optional<Ensemble> factors_;
};

}  // namespace covey
