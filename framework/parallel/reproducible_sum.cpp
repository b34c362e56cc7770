#include "framework/parallel/reproducible_sum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace covey {

BinnedSums::BinnedSums(std::span<const double> bounds) : totals_(bins * bounds.size()) {
  scales_.reserve(bounds.size());
  for (const double bound : bounds) {
    scales_.push_back(std::ldexp(bin_range, -1 - std::ilogb(std::max(bound, 0x1p-900))));
  }
}

std::vector<double> BinnedSums::reduce(const Communicator& communicator) {
  communicator.reduce(totals_, Reduction::sum);
  std::vector<double> sums(scales_.size());
  for (Index sum = 0; sum < std::ssize(sums); ++sum) {
    double total = 0;
    for (Index bin = bins - 1; bin >= 0; --bin) {
      total = total / bin_range + double(totals_[bins * sum + bin]);
    }
    sums[sum] = total / scales_[sum];
  }
  return sums;
}

std::vector<double> reproducible_sums(const Communicator& communicator,
                                      std::span<const double> terms, Index width) {
  constexpr double too_large = std::numeric_limits<double>::max();
  std::vector<double> bounds(width);
  for (Index row = 0; row < std::ssize(terms); row += width) {
    for (Index j = 0; j < width; ++j) {
      const double term = terms[row + j];
      bounds[j] = std::max(bounds[j], std::isfinite(term) ? std::abs(term) : too_large);
    }
  }
  communicator.reduce(bounds, Reduction::maximum);
  BinnedSums binned(bounds);
  for (Index row = 0; row < std::ssize(terms); row += width) {
    for (Index j = 0; j < width; ++j) {
      if (bounds[j] < too_large) binned.add(j, terms[row + j]);
    }
  }
  std::vector<double> sums = binned.reduce(communicator);
  for (Index j = 0; j < width; ++j) {
    if (bounds[j] == too_large) sums[j] = std::numeric_limits<double>::quiet_NaN();
  }
  return sums;
}

}  // namespace covey
