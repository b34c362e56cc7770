// The bounds and the transform of each field.
#pragma once

#include "framework/stages/settings.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// The settings of one field, with its rows.
struct FieldRule : FieldSettings {
  std::string name;
  Range rows;

  /// `scale` times the anomalies of one row, as the filter would analyse them.
  std::vector<double> anomalies(const Ensemble& states, Index row, double scale) const;
};

/// The rules of all fields that are analysed.
class FieldRules {
 public:
  /// Throws InputError for a table of an unknown field.
  FieldRules(const Layout& layout, const PipelineSettings& settings, int threads);

  const std::vector<FieldRule>& all() const { return rules_; }

  /// For each rule, the members that define its transform; no rows if it needs none.
  using Forecast = std::vector<Ensemble>;
  /// Transform the rows whose `coverage` is above 0, there and back.
  Forecast to_filter(Ensemble& ensemble, std::span<const float> coverage) const;
  void from_filter(Ensemble& ensemble, std::span<const float> coverage,
                   const Forecast& forecast) const;
  /// Moves their values beyond a bound onto it, and returns how many.
  Index bound(Ensemble& ensemble, std::span<const float> coverage) const;

 private:
  int threads_;
  std::vector<FieldRule> rules_;
};

/// The fields, with those marked that the `fields` table calls parameters.
std::vector<StateField> with_parameters(std::vector<StateField> fields,
                                        const PipelineSettings& settings);

}  // namespace covey
