// Anderson's (2012) correction of a regression coefficient for its sampling error.
#pragma once

#include <array>

#include "covey/base.hpp"

namespace covey {

/// The table for one ensemble size, in DART's 200 bins of the sample correlation r. The true
/// correlation ρ is taken as uniform on [−1, 1].
class SamplingCorrection {
 public:
  /// Below this the coefficient's variance is infinite.
  static constexpr Index fewest_members = 4;

  explicit SamplingCorrection(Index members);

  /// The factor α ρ̄ / r on a regression coefficient, from 0 to 1.
  double factor(double correlation) const;

 private:
  struct Entry {
    /// ρ̄, the mean of ρ given r.
    double correlation;
    double alpha;
  };
  static constexpr Index bins = 100;
  static Entry integrate(double members, double r);

  /// At r = 0.005, 0.015, ..., 0.995. ρ̄ is odd in r, and α even.
  std::array<Entry, bins> table_{};
};

}  // namespace covey
