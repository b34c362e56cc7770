// The values of a few columns, copied so that each column's lie together.
#pragma once

#include <bit>
#include <optional>
#include <span>
#include <vector>

#include "covey/matrix.hpp"
#include "framework/kernels/strips.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/rows.hpp"

namespace covey {

/// A bit for each lane.
using LaneSet = unsigned;
inline constexpr LaneSet all_lanes = (1U << lanes) - 1;

template <class Visit>
[[gnu::always_inline]] inline void for_each_lane(LaneSet set, Visit visit) {
  if (set == all_lanes) {
#pragma GCC unroll 16
    for (Index lane = 0; lane < lanes; ++lane) visit(lane);
    return;
  }
  for (; set != 0; set &= set - 1) visit(Index{std::countr_zero(set)});
}

/// Fewer neighbouring columns than this are copied value by value.
inline constexpr Index least_in_strip = 4;

/// One thread's copy of some levels of up to `lanes` columns.
class ColumnPack {
 public:
  /// Copies, of each level, the values of the lanes that are `wanted` on it. The other values of
  /// the pack are unspecified.
  void gather(const Ensemble& ensemble, std::span<const Index> points,
              std::span<const LevelRows> levels, std::span<const LaneSet> wanted);
  /// Puts those values back.
  void scatter(Ensemble& ensemble);

  /// Member k of a column starts at `column(lane)` + k × `stride()`, and is padded.
  double* column(Index lane) { return &values_(places_[lane], 0); }
  Index stride() const { return padded(std::ssize(levels_)); }
  /// How many of a column's values reach down to the last that is wanted.
  Index count(Index lane) const { return counts_[lane]; }

 private:
  /// Calls `move(stored, packed)` on each wanted value.
  template <class Value, class Move>
  void for_each_value(Value* members, Index member_stride, Index count, Move move);

  std::span<const Index> points_;
  /// If the columns are deep and lie among `lanes` consecutive ones: the first of those.
  std::optional<Index> strip_;
  /// Each lane's row of `values_`.
  std::array<Index, lanes> places_{};
  /// From the row of the point 0.
  std::vector<StripLevel> levels_;
  std::array<Index, lanes> counts_{};
  Matrix values_;
};

}  // namespace covey
