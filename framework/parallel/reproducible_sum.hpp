// Sums whose bits do not depend on the ranks.
#pragma once

#include <span>
#include <vector>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Sums that do not depend on the order of their terms, nor on which rank adds which. Terms are
/// rounded to 90-bit fixed point below a bound that all ranks share, and added as integers. Holds
/// for up to 2³³ terms.
class BinnedSums {
 public:
  /// One sum for each bound, which is finite and at least the magnitude of its terms.
  explicit BinnedSums(std::span<const double> bounds);

  void add(Index sum, double term) {
    double rest = term * scales_[sum];
    for (Index bin = bins * sum; bin < bins * (sum + 1); ++bin) {
      const auto whole = Index(rest);
      totals_[bin] += whole;
      rest = (rest - double(whole)) * bin_range;
    }
  }
  /// Collective. The sums over all ranks.
  std::vector<double> reduce(const Communicator& communicator);

 private:
  static constexpr Index bins = 3;
  static constexpr double bin_range = 0x1p30;
  std::vector<double> scales_;
  std::vector<Index> totals_;
};

/// Collective. `terms` holds rows of `width` values; returns each column's sum over all rows of
/// all ranks, with the same bits however the rows are spread. NaN where a term is not finite.
std::vector<double> reproducible_sums(const Communicator& communicator,
                                      std::span<const double> terms, Index width = 1);

}  // namespace covey
