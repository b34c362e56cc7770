#include "framework/analysis/column_pack.hpp"

#include <algorithm>
#include <cstring>

#include "framework/kernels/products.hpp"

namespace covey {

template <bool Gather, class Value>
void ColumnPack::move_block(Value* member, std::span<const Level> levels, double* packed) {
  const Index count = std::ssize(levels);
  if (count < 4) {
    for (Index s = 0; s < count; ++s) {
      for_each_lane(levels[s].wanted, [&](Index lane) {
        Value& stored = member[levels[s].first + points_[lane]];
        double& value = packed[lane * values_.stride() + s];
        if constexpr (Gather) {
          value = stored;
        } else {
          stored = value;
        }
      });
    }
    return;
  }
  const Index padded_count = (count + 3) / 4 * 4;
  double* block = block_[0].data();
  if constexpr (!Gather) transpose(packed, values_.stride(), lanes, padded_count, block, lanes);
  for (Index s = 0; s < count; ++s) {
    Value* level = member + levels[s].first;
    if (strip_ && (Gather || levels[s].wanted == all_lanes)) {
      if constexpr (Gather) {
        std::memcpy(&block_[s], level + points_[0], sizeof(Lanes));
      } else {
        std::memcpy(level + points_[0], &block_[s], sizeof(Lanes));
      }
      continue;
    }
    for_each_lane(levels[s].wanted, [&](Index lane) {
      if constexpr (Gather) {
        block_[s][lane] = level[points_[lane]];
      } else {
        level[points_[lane]] = block_[s][lane];
      }
    });
  }
  if constexpr (Gather) transpose(block, lanes, padded_count, lanes, packed, values_.stride());
}

// Levels often lie a power of two apart and share cache sets, so only a few are open at a time.
template <bool Gather, class Value>
void ColumnPack::move(Value* members, Index member_stride, Index count) {
  constexpr Index ahead = 4;
  for (std::size_t top = 0; top < levels_.size(); top += block_.size()) {
    const auto levels =
        std::span<const Level>(levels_).subspan(top, std::min(block_.size(), levels_.size() - top));
    for (Index k = 0; k < count; ++k) {
      Value* member = members + k * member_stride;
      for (std::size_t s = 0; k + ahead < count && s < levels.size(); ++s) {
        const double* later = member + ahead * member_stride + levels[s].first;
        __builtin_prefetch(later + points_.front());
        __builtin_prefetch(later + points_[points_.size() / 2]);
        __builtin_prefetch(later + points_.back());
      }
      move_block<Gather>(member, levels, &values_(0, k * stride() + Index(top)));
    }
  }
}

void ColumnPack::gather(const Ensemble& ensemble, std::span<const Index> points,
                        std::span<const LevelRows> levels, std::span<const LaneSet> wanted) {
  points_ = points;
  strip_ = std::ssize(points) == lanes && std::ranges::is_sorted(points) &&
           points.back() - points.front() < lanes;
  levels_.clear();
  counts_ = {};
  for (std::size_t s = 0; s < levels.size(); ++s) {
    if (wanted[s] == 0) continue;
    levels_.push_back({levels[s].row(0), wanted[s]});
    for_each_lane(wanted[s], [&](Index lane) { counts_[lane] = std::ssize(levels_); });
  }
  values_.reshape(lanes, ensemble.members() * stride());
  move<true>(ensemble.data(), ensemble.stride(), ensemble.members());
}

void ColumnPack::scatter(Ensemble& ensemble) {
  move<false>(ensemble.data(), ensemble.stride(), ensemble.members());
}

}  // namespace covey
