// Ranges of indices, and equal shares of them.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include "covey/base.hpp"

namespace covey {

/// The indices begin, begin + 1, ..., end − 1.
struct Range {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool contains(Index index) const { return begin <= index && index < end; }
};

/// One of `parts` consecutive shares of `total` items. The first shares take the remainder.
inline Range share(Index total, Index parts, Index part) {
  const auto start = [&](Index p) { return total / parts * p + std::min(p, total % parts); };
  return {start(part), start(part + 1)};
}

/// The part whose `share` holds an item.
inline int share_owner(Index total, Index parts, Index item) {
  const Index small = total / parts;
  const Index in_large = (small + 1) * (total % parts);
  return int(item < in_large ? item / (small + 1) : total % parts + (item - in_large) / small);
}

/// The n-th sample of `total` items. Steps of the golden ratio do not fall in line with a grid's
/// rows.
inline Index sampled_item(Index total, Index n) {
  return Index(std::fmod(double(n) * std::numbers::phi, 1) * double(total));
}

}  // namespace covey
