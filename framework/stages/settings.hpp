// The settings of an analysis with all that surrounds its filter.
#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "framework/analysis/settings.hpp"
#include "framework/config/origin.hpp"

namespace covey {

/// What the `fields` table says of one field.
struct FieldSettings {
  double minimum = -std::numeric_limits<double>::infinity();
  double maximum = std::numeric_limits<double>::infinity();
  bool logarithmic = false;
  double noise = 0;
  /// In place of what the model says.
  std::optional<bool> parameter;
  /// One of the table's keys, to cite if there is no such field.
  std::string first_key;

  /// Also true under a logarithm.
  bool bounded() const { return std::isfinite(minimum) || std::isfinite(maximum); }
};

/// The inflation that differs from value to value.
struct InflationSettings {
  double relax_spread = 0;
  /// The standard deviation of the adaptive factor; 0 is off.
  double adaptive_deviation = 0;
  double adaptive_maximum = 4;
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

  /// Whether `holds` for the settings of some field.
  template <class Test>
  bool any_field(Test holds) const {
    return std::ranges::any_of(fields,
                               [&](const auto& entry) { return std::invoke(holds, entry.second); });
  }
};

}  // namespace covey
