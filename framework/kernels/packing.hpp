// Checks, packs and unpacks stored numbers in vectors.
#pragma once

#include <array>
#include <cmath>
#include <span>

#include "covey/base.hpp"

namespace covey {

/// How a file stores values: value = number × scale + offset.
struct PackingRule {
  double scale = 1;
  double offset = 0;
  /// Whether the numbers are integers.
  bool whole = false;
  /// 2^bits if a signed type holds unsigned numbers, else 0.
  double wrap = 0;
  double lowest = 0;
  double highest = 0;
  /// An ordinary number is no larger than this, and beyond the margins of the avoided ones.
  double largest_ordinary = 0;
  std::array<double, 2> avoided{HUGE_VAL, HUGE_VAL};
  std::array<double, 2> margins{};
};

// Both stop less than a vector before the first value that needs more care, or before the end, and
// return how many they have passed.

/// Passes ordinary numbers within [low, high], and the avoided ones and NaN: for those it adds 1 to
/// `lacking` and to `missing`.
Index count_within(const PackingRule& packing, std::span<const double> numbers, double low,
                   double high, int* lacking, Index& missing);
/// Replaces values by their numbers, while those are ordinary and in range.
Index pack_ordinary(const PackingRule& packing, std::span<double> values);

}  // namespace covey
