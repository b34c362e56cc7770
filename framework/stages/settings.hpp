// The settings of an analysis with all that surrounds its filter.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "framework/analysis/settings.hpp"
#include "framework/config/origin.hpp"
#include "framework/observations/set_methods.hpp"

namespace covey {

/// What the `fields` table says of one field.
struct FieldSettings {
  double minimum = -std::numeric_limits<double>::infinity();
  double maximum = std::numeric_limits<double>::infinity();
  Transformation::Kind transform = Transformation::Kind::none;
  double noise = 0;
  /// Below 1: the share of the field that lasts to the next analysis.
  double persistence = 1;
  double climate_spread = 0;
  /// In place of what the model says.
  std::optional<bool> parameter;
  /// One of the table's keys, to cite if there is no such field.
  std::string first_key;

  /// Also true under a logarithm.
  bool bounded() const { return std::isfinite(minimum) || std::isfinite(maximum); }
  bool transformed() const { return transform != Transformation::Kind::none; }
  Transformation transformation() const { return {transform, minimum, maximum}; }
};

/// The inflation that differs from value to value.
struct InflationSettings {
  double relax_spread = 0;
  /// The standard deviation of the adaptive factor; 0 is off.
  double adaptive_deviation = 0;
  /// El Gharamti's, of the forecast, rather than Miyoshi's, of the analysis.
  bool adapts_forecast = false;
  double adaptive_minimum = 1;
  double adaptive_maximum = 4;
  double adaptive_damping = 0.9;
  double static_noise = 0;
};

struct HybridSettings {
  /// The static covariance's share; 1 for EnOI.
  double weight = 0;
  double scale = 1;
  /// The filter whose mean is taken.
  FilterMaker make_filter;
};

/// An analysis in several rounds, with the model run again before each but the first.
struct IterationSettings {
  /// The rounds are Gauss-Newton steps (ienks), or else passes with larger errors (ES-MDA).
  bool gauss_newton = false;
  int rounds = 1;
  /// How many analyses back the ensemble lies that the rounds update.
  int window = 1;
  double tolerance = 0;
  /// On all errors, in one pass of ES-MDA.
  double error_factor = 1;

  bool wanted() const { return gauss_newton || rounds > 1; }
};

struct BiasSettings {
  /// Whether some set has a constant bias, known or estimated.
  bool wanted = false;
  /// The change from one analysis to the next, as a share of a set's `bias_error`.
  double drift = 0;
  /// The estimates to start from, by the set's name.
  std::map<std::string, SetBias> earlier;
};

struct PipelineSettings {
  AnalysisSettings analysis;
  std::map<std::string, FieldSettings> fields;
  InflationSettings inflation;
  HybridSettings hybrid;
  /// The size of the static ensemble; 0 if no method needs one.
  int static_members = 0;
  int smoother_lag = 0;
  Index increment_steps = 1;
  Origin origin;
  IterationSettings iteration;
  /// By the set's name. A set from a file may bring its own.
  std::map<std::string, SetMethods> sets;
  /// Whether some set has a K-factor.
  bool moderates = false;
  BiasSettings bias;
  bool impact = false;

  /// The inflation that the sets' forecast spread lacks.
  double prior_factor() const { return hybrid.weight > 0 ? 1 : analysis.prior; }

  /// Whether `holds` for the settings of some field.
  template <class Test>
  bool any_field(Test holds) const {
    return std::ranges::any_of(fields,
                               [&](const auto& entry) { return std::invoke(holds, entry.second); });
  }
};

/// Whether the operators must be applied to altered members, rather than to the forecast once.
inline bool needs_whole_state(const PipelineSettings& settings) {
  return settings.inflation.adapts_forecast || settings.analysis.by_value.modulated();
}

}  // namespace covey
