#pragma once

#include "covey/config.hpp"
#include "framework/algebra/rotation.hpp"
#include "framework/kernels/taper.hpp"

namespace covey {

struct Localization {
  /// 0: a global analysis.
  double radius = 0;
  /// 0: a column shares one transform.
  double vertical_radius = 0;
  Taper taper = Taper::gaspari_cohn;
};

/// What the framework does around any filter.
struct AnalysisSettings {
  /// Throws InputError for keys that do not go together.
  explicit AnalysisSettings(const Config& config);

  Index seed;
  Index members;
  /// Factor on the forecast's observed anomalies: the prior inflation over the root of the
  /// forgetting factor.
  double prior;
  /// Factor on the anomalies of the values that are analysed: `prior`, except in a smoother.
  double state_prior = prior;
  double posterior;
  double relax_perturbations;
  Rotation rotation;
  /// Whether a symmetric filter may be solved without its eigen-decomposition.
  bool fast;
  Localization localization;
};

}  // namespace covey
