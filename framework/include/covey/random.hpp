/// @file
/// Random numbers that do not depend on the ranks. Nothing here is collective.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "covey/base.hpp"

namespace covey {

/// Counter-based random numbers: each is a function of (seed, purpose, cycle, member, index), so
/// every rank and thread can compute any of them and all agree. Philox: Salmon et al. (2011).
class Random {
 public:
  /// @param seed Such as the key `seed`.
  /// @param purpose Any words. Other words give independent numbers.
  /// @param cycle Other cycles give independent numbers.
  Random(Index seed, std::string_view purpose, Index cycle = 0);

  /// @param member Whose number.
  /// @param index Which of them, such as a global index.
  /// @return A uniform number in (0, 1).
  double uniform(Index member, Index index) const;
  /// @param member Whose number.
  /// @param index Which of them, such as a global index.
  /// @return A standard normal number.
  double normal(Index member, Index index) const;
  /// Gives consecutive results of `normal`, faster than one by one.
  /// @param member Whose numbers.
  /// @param first The index of the first.
  /// @param values Takes them.
  void fill_normal(Index member, Index first, std::span<double> values) const;

 private:
  std::array<double, 4> uniforms(Index member, Index block, Index stream) const;

  std::uint64_t seed_;
  std::uint64_t purpose_;
  std::uint64_t cycle_;
};

}  // namespace covey
