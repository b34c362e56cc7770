// Checks, packs and converts stored numbers in vectors.
#pragma once

#include <algorithm>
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

/// Passes the stored numbers within [low, high], and the avoided ones and NaN: for those it adds 1
/// to `lacking` and to `missing`. Stops less than a vector before any other number, or before the
/// end, and returns how many it has passed.
Index count_within(const PackingRule& packing, std::span<const double> numbers, double low,
                   double high, int* lacking, Index& missing);
Index count_within(const PackingRule& packing, std::span<const float> numbers, double low,
                   double high, int* lacking, Index& missing);

/// Replaces values by their numbers, and skips those that are 0 in `active`. Stops at the first
/// number that is not ordinary or not in range, or less than a vector before the end, and returns
/// how many values it has passed.
Index pack_ordinary(const PackingRule& packing, std::span<double> values, const char* active);

/// Copies `count` numbers, and rounds them to the nearest if they become floats.
void convert(const float* from, Index count, double* to);
void convert(const double* from, Index count, float* to);
template <class Number>
void convert(const Number* from, Index count, Number* to) {
  std::copy_n(from, count, to);
}

}  // namespace covey
