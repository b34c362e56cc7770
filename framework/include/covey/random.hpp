// Random numbers that do not depend on the ranks.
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
  Random(Index seed, std::string_view purpose, Index cycle = 0);

  /// Uniform in (0, 1).
  double uniform(Index member, Index index) const;
  /// Standard normal.
  double normal(Index member, Index index) const;
  /// The normals with indices `first`, `first` + 1 and so on; faster than one by one.
  void fill_normal(Index member, Index first, std::span<double> values) const;

 private:
  std::array<double, 4> uniforms(Index member, Index block, Index stream) const;

  std::uint64_t seed_;
  std::uint64_t purpose_;
  std::uint64_t cycle_;
};

}  // namespace covey
