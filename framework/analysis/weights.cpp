#include "framework/analysis/weights.hpp"

#include "framework/parallel/threads.hpp"

namespace covey {

namespace {

/// Transforms the unmasked rows of a range in place, tile by tile.
void transform_rows(const Transform& transform, const RowMask& mask, Range rows, Ensemble& ensemble,
                    int threads, std::vector<Matrix>& scratch) {
  const Index tile = std::max<Index>(24, 32768 / ensemble.members() / 24 * 24);
  parallel_for(rows.size(), tile, threads, [&](Range part, int thread) {
    const Index first = rows.begin + part.begin;
    double* values = ensemble.data() + first;
    bool whole = part.size() == padded(part.size());
    for (Index r = 0; mask.any() && r < part.size(); ++r) {
      whole = whole && mask.active(first + r);
    }
    Matrix& result = scratch[2 * thread + 1];
    if (!whole) result.reshape(ensemble.members(), part.size());
    transform.apply(values, ensemble.stride(), part.size(), whole ? values : result.data(),
                    whole ? ensemble.stride() : result.stride(), scratch[2 * thread]);
    for (Index k = 0; !whole && k < ensemble.members(); ++k) {
      for (Index r = 0; r < part.size(); ++r) {
        if (mask.active(first + r)) ensemble.member(k)[first + r] = result(k, r);
      }
    }
  });
}

/// The groups with `members` levels each, one after another.
std::vector<LevelGroup> with_levels_for_weights(std::vector<LevelGroup> groups, int members) {
  Index row = 0;
  for (LevelGroup& group : groups) {
    const Index points = group.localized ? group.levels[0].rows().size() : 0;
    group.levels.clear();
    for (int i = 0; i < members; ++i, row += points) group.levels.emplace_back(row, points);
  }
  return groups;
}

}  // namespace

void GlobalWeights::apply(const std::vector<LevelGroup>& groups, const RowMask& mask,
                          Ensemble& ensemble, int threads) const {
  std::vector<Matrix> scratch(2 * threads);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (of_group[g] < 0) continue;
    const std::vector<LevelRows>& levels = groups[g].levels;
    for (auto level = levels.begin(); level != levels.end();) {
      Range rows = level->rows();
      for (++level; level != levels.end() && level->rows().begin == rows.end; ++level)
        rows.end = level->rows().end;
      transform_rows(transforms[of_group[g]], mask, rows, ensemble, threads, scratch);
    }
  }
}

ColumnWeights::ColumnWeights(const std::vector<LevelGroup>& groups, int members)
    : groups_(with_levels_for_weights(groups, members)),
      values_(groups_.empty() ? 0 : groups_.back().levels.back().rows().end, members) {
  for (const LevelGroup& group : groups_) {
    for (int i = 0; i < members; ++i) {
      const Range rows = group.levels[i].rows();
      std::ranges::fill(values_.member(i).subspan(rows.begin, rows.size()), 1.0);
    }
  }
}

bool ColumnWeights::read(const LevelGroup& group, Index point, Transform& transform) const {
  const Index m = values_.members();
  transform.combination.reshape(m, m);
  bool changes = false;
  for (Index i = 1; i < m; ++i) {
    for (Index j = 0; j < m; ++j) {
      const double weight = values_.member(j)[group.levels[i].row(point)];
      transform.combination(i - 1, j) = weight;
      changes = changes || weight != (i == j ? 1 : 0);
    }
  }
  // Each column of W sums to one, which settles its first row.
  std::ranges::fill(transform.combination.row(m - 1), 1.0);
  return changes;
}

void ColumnWeights::apply(const std::vector<LevelGroup>& groups, const RowMask& mask,
                          Ensemble& ensemble, int threads) const {
  const Index m = ensemble.members();
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (!groups[g].localized) continue;
    parallel_for(groups[g].levels[0].rows().size(), 256, threads,
                 [&](Range points, int /*thread*/) {
                   Transform transform;
                   Matrix column;
                   Matrix scratch;
                   std::vector<Index> rows;
                   for (Index point = points.begin; point < points.end; ++point) {
                     if (!read(groups_[g], point, transform)) continue;
                     rows.clear();
                     for (const LevelRows& level : groups[g].levels) {
                       if (mask.active(level.row(point))) rows.push_back(level.row(point));
                     }
                     column.reshape(m, std::ssize(rows));
                     for (Index k = 0; k < m; ++k) {
                       for (Index n = 0; n < column.columns(); ++n)
                         column(k, n) = ensemble.member(k)[rows[n]];
                     }
                     transform.apply(column.data(), column.stride(), column.columns(),
                                     column.data(), column.stride(), scratch);
                     for (Index k = 0; k < m; ++k) {
                       for (Index n = 0; n < column.columns(); ++n)
                         ensemble.member(k)[rows[n]] = column(k, n);
                     }
                   }
                 });
  }
}

}  // namespace covey
