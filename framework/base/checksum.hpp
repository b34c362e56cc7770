// Tells whether two lists of numbers are the same, without moving them.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

namespace covey {

/// Depends on the order of the numbers. All NaNs count as one, and so do both zeros.
class Checksum {
 public:
  template <class Number>
  void add(Number number) {
    const double value = std::isnan(double(number)) ? double(NAN) : double(number) + 0.0;
    // The mixing of SplitMix64: Steele et al. (2014).
    sum_ = (sum_ ^ std::bit_cast<std::uint64_t>(value)) + 0x9e3779b97f4a7c15;
    sum_ = (sum_ ^ (sum_ >> 30)) * 0xbf58476d1ce4e5b9;
    sum_ = (sum_ ^ (sum_ >> 27)) * 0x94d049bb133111eb;
    sum_ ^= sum_ >> 31;
  }
  template <class Number>
  void add(const std::vector<Number>& numbers) {
    for (const Number number : numbers) add(number);
  }

  std::uint64_t value() const { return sum_; }

 private:
  std::uint64_t sum_ = 0;
};

}  // namespace covey
