// The methods that treat one set of observations, and what they leave in it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "framework/algebra/transformation.hpp"

namespace covey {

/// The members are named after their keys. A default is "off".
struct SetMethods {
  double error_factor = 1;
  double k_factor = 0;
  double bias = 0;
  double bias_error = 0;
  /// The field whose bounds and transform hold for what an operator computes.
  std::string like;

  bool operator==(const SetMethods&) const = default;
};

/// A constant that a set's values exceed the truth by, and its standard deviation.
struct SetBias {
  double value = 0;
  double error = 0;
};

/// What the methods have made of a set's rows.
struct RowChanges {
  struct Whitening {
    /// What the row is divided by, in the units of the filter's variable.
    double error;
    /// The forecast's variance over the square of that, with inflation and any static part.
    double variance;
  };

  /// Whether `Pipeline::prepare` has been at the set.
  bool prepared = false;
  /// For each observation; empty while the rows are in the set's own units and errors.
  std::vector<Whitening> whitening;
  /// Of the observed quantity.
  Transformation transformation;
  /// For each observation, H of the m members under each vertical mode; empty without modulation.
  std::vector<double> modulated;
  /// What has been taken off the set's values, if that is estimated.
  std::optional<SetBias> bias;
};

}  // namespace covey
