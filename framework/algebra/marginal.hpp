// The map z = T(x) between one value and what the filter analyses, and observations under it.
#pragma once

#include "framework/algebra/rank_histogram.hpp"
#include "framework/algebra/transformation.hpp"

namespace covey {

/// An observation z + noise, for a forecast of z with a given mean.
struct GaussianObservation {
  double innovation;
  double error;
};

/// T is the identity, the logarithm of the excess over the minimum, or the empirical Gaussian
/// anamorphosis Φ⁻¹(F(x)) with the members' rank histogram F: Simon and Bertino (2009).
class Marginal {
 public:
  /// Takes T from the forecast's members of one value.
  void fit(const Transformation& transformation, std::span<const double> members);

  /// T of a member, always finite.
  double to_filter(double x) const;
  void to_filter(std::span<double> members) const {
    for (double& member : members) member = to_filter(member);
  }
  /// T⁻¹(z). Of a logarithm it needs no members.
  double from_filter(double z) const;

  /// The observation of z that gives the forecast N(`mean`, `variance`) the mean and the variance
  /// of Bayes' rule for the observation `value` = T⁻¹(z) + N(0, `error`²). Any `value` will do, on
  /// or beyond a bound too. `variance` is above 0. Normal scores take N(0, 1) for that forecast.
  GaussianObservation observe(double value, double error, double mean, double variance) const;

 private:
  Transformation transformation_;
  RankHistogram histogram_;
  /// Under a logarithm, an excess up to `near_` becomes `substitute_`.
  double near_ = 0;
  double substitute_ = 0;
};

}  // namespace covey
