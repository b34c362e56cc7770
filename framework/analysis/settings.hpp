// The filter with its inflation and localization, as an analysis needs them.
#pragma once

#include <map>

#include "covey/filter.hpp"
#include "framework/algebra/rotation.hpp"
#include "framework/geometry/vertical.hpp"
#include "framework/kernels/taper.hpp"

namespace covey {

/// What a `fields.NAME` table says of vertical localization.
struct FieldLocalization {
  /// 0: the set's or the common one. Infinity: no vertical taper.
  double vertical_radius = 0;
  /// The whole field lies at this z, or at the surface.
  std::optional<double> z;
  bool surface = false;
};

struct Localization {
  /// 0: a global analysis.
  double radius = 0;
  /// 0: a column shares one transform.
  double vertical_radius = 0;
  Taper taper = Taper::gaspari_cohn;
  /// What the vertical radii measure. Empty: the same as the levels.
  Vertical vertical_units;
  bool log_pressure = false;
  std::map<std::string, FieldLocalization> fields;
  /// Weights are solved at every so many points and levels, and interpolated between.
  Index stride = 1;
  Index vertical_stride = 1;
  /// See observation_limits.hpp. 0: none.
  Index max_observations = 0;
  Index target_observations = 0;
  double minimum_radius = 0;

  bool strided() const { return stride > 1 || vertical_stride > 1; }
  bool limited() const { return max_observations > 0 || target_observations > 0; }
};

/// The methods that give each value an update of its own: see value_route.hpp.
struct ValueUpdate {
  bool rank_histogram = false;
  bool sampling_correction = false;
  /// Above 0: the gain-form ETKF, which tapers between levels and not towards observations.
  double vertical_radius = 0;
  double kept_variance = 1;

  bool modulated() const { return vertical_radius > 0; }
  bool any() const { return rank_histogram || sampling_correction || modulated(); }
};

/// Makes the instance of a filter for one thread.
using FilterMaker = std::function<std::unique_ptr<Filter>()>;

/// What the framework does around any filter.
struct AnalysisSettings {
  Index seed = 1;
  Index members = 0;
  /// Factor on the forecast's observed anomalies: the prior inflation over the root of the
  /// forgetting factor.
  double prior = 1;
  /// Factor on the anomalies of the values that are analysed: `prior`, except in a smoother.
  double state_prior = prior;
  double posterior = 1;
  double relax_perturbations = 0;
  Rotation rotation = Rotation::none;
  /// Whether a symmetric filter may be solved without its eigen-decomposition.
  bool fast = true;
  Localization localization;
  /// Empty for EnOI, which has no filter.
  FilterMaker make_filter;
  FilterTraits traits;
  ValueUpdate by_value;
  /// If set, any thread of a local analysis tells it each share of the rank's columns that is done.
  std::function<void(double share)> progress;
};

}  // namespace covey
