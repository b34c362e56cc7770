#pragma once

#include <cmath>
#include <limits>

#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// What the `fields` table says of one field.
struct FieldRule {
  Range rows;
  double minimum = -std::numeric_limits<double>::infinity();
  double maximum = std::numeric_limits<double>::infinity();
  bool logarithmic = false;
  double noise = 0;

  /// Also true under a logarithm.
  bool bounded() const { return std::isfinite(minimum) || std::isfinite(maximum); }
  /// Replaces the members of one value by those that the filter analyses.
  void to_filter(std::span<double> members) const;
  /// `scale` times the anomalies of one row, as the filter would analyse them.
  std::vector<double> anomalies(const Ensemble& states, Index row, double scale) const;
};

/// The bounds and transforms of all fields.
class FieldRules {
 public:
  /// Throws InputError for an unknown field, or bounds that leave no room.
  FieldRules(const Layout& layout, const Config& config, int threads);

  const std::vector<FieldRule>& all() const { return rules_; }
  bool any_bounded() const;
  bool any_noise() const;

  /// Transform the rows in reach of observations, there and back.
  void to_filter(Ensemble& ensemble, std::span<const float> reach) const;
  void from_filter(Ensemble& ensemble, std::span<const float> reach) const;
  /// Moves their values beyond a bound onto it, and returns how many.
  Index bound(Ensemble& ensemble, std::span<const float> reach) const;

 private:
  const Layout& layout_;
  int threads_;
  std::vector<FieldRule> rules_;
};

/// The fields, with those marked that the `fields` table calls parameters.
std::vector<Field> with_parameters(std::vector<Field> fields, const Config& config);

}  // namespace covey
