#include "framework/analysis/column_pack.hpp"

#include <algorithm>

namespace covey {

// Levels often lie a power of two apart and share cache sets, so only a few are open at a time.
template <class Value, class Move>
void ColumnPack::for_each_value(Value* members, Index member_stride, Index count, Move move) {
  constexpr Index ahead = 4;
  const Index depth = std::ssize(levels_);
  const Index* points = points_.data();
  const Index apart = values_.stride();
  for (Index top = 0; top < depth; top += 8) {
    for (Index k = 0; k < count; ++k) {
      for (Index s = top; s < std::min(top + 8, depth); ++s) {
        Value* level = members + k * member_stride + levels_[s].first;
        double* packed = &values_(0, k * padded(depth) + s);
        for (std::size_t lane = 0; k + ahead < count && lane < points_.size(); lane += 5)
          __builtin_prefetch(level + ahead * member_stride + points[lane]);
        for_each_lane(levels_[s].wanted,
                      [&](Index lane) { move(level[points[lane]], packed[lane * apart]); });
      }
    }
  }
}

void ColumnPack::gather(const Ensemble& ensemble, std::span<const Index> points,
                        std::span<const LevelRows> levels, std::span<const LaneSet> wanted) {
  points_ = points;
  strip_.reset();
  const Index in_level = levels[0].rows().size();
  if (levels.size() > 2 && std::ssize(points) >= least_in_strip && in_level >= lanes &&
      std::ranges::is_sorted(points) && points.back() - points.front() < lanes)
    strip_ = std::min(points.front(), in_level - lanes);
  for (Index lane = 0; lane < std::ssize(points); ++lane)
    places_[lane] = strip_ ? points[lane] - *strip_ : lane;
  levels_.clear();
  counts_ = {};
  for (std::size_t s = 0; s < levels.size(); ++s) {
    if (wanted[s] == 0) continue;
    StripLevel& level = levels_.emplace_back(StripLevel{levels[s].row(0), 0});
    for_each_lane(wanted[s], [&](Index lane) {
      counts_[lane] = std::ssize(levels_);
      level.wanted |= 1U << places_[lane];
    });
  }
  values_.reshape(lanes, ensemble.members() * stride());
  if (strip_) {
    return gather_strip({ensemble.members(), ensemble.stride(), levels_}, ensemble.data() + *strip_,
                        values_);
  }
  for_each_value(ensemble.data(), ensemble.stride(), ensemble.members(),
                 [](double stored, double& packed) { packed = stored; });
}

void ColumnPack::scatter(Ensemble& ensemble) {
  if (strip_) {
    return scatter_strip({ensemble.members(), ensemble.stride(), levels_}, values_,
                         ensemble.data() + *strip_);
  }
  for_each_value(ensemble.data(), ensemble.stride(), ensemble.members(),
                 [](double& stored, double packed) { stored = packed; });
}

}  // namespace covey
