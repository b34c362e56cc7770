#include "framework/analysis/interpolated_weights.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// Beyond this many levels, one product with the blended weights beats one for each node.
constexpr std::size_t most_thin_levels = 4;
/// The values of a piece that are analysed at a time.
constexpr Index most_rows = 48;

bool reached(const Piece& piece, const Target& target) {
  for (int corner = 0; corner < 8; ++corner) {
    if (piece.slots[corner] >= 0 && target.weight(corner) != 0) return true;
  }
  return false;
}

}  // namespace

void InterpolatedWeights::begin(const SweepProblem& given, Ensemble& ensemble) {
  given_ = &given;
  ensemble_ = &ensemble;
  observations_ = {};  // each sweep has a Tapering of its own
  const Index m = ensemble.members();
  identity_.set_identity(m, 0);
  for (Index k = 1; k < m; ++k) identity_(k - 1, k) = 1;
  shares_.reshape(8, most_rows);
}

void InterpolatedWeights::solve(const Tapering& tapering, Index lane, int slot) {
  observations_.take(given_->problem, given_->nearby, tapering, lane);
  solver_.solve(given_->problem, observations_);
  if (slot >= std::ssize(transforms_)) transforms_.resize(slot + 1);
  std::swap(transforms_[slot], solver_.transform());
}

void InterpolatedWeights::apply(std::span<const Piece> pieces) {
  deep_.clear();
  for (const Piece& piece : pieces) {
    for (const Target& target : piece.targets) {
      if (!reached(piece, target)) continue;
      const std::vector<LevelRows>& levels = given_->groups[target.group].levels;
      if (levels.size() > most_thin_levels) {
        deep_.push_back({&piece, &target});
        continue;
      }
      for (const LevelRows& level : levels) {
        const Index row = level.row(target.column->point);
        if (!given_->mask.active(row)) continue;
        for (int corner = 0; corner < 8; ++corner)
          shares_(corner, std::ssize(rows_)) = target.weight(corner);
        rows_.push_back(row);
        if (std::ssize(rows_) == most_rows) blend_results(piece);
      }
    }
    if (!rows_.empty()) blend_results(piece);
  }

  std::ranges::sort(deep_, {}, [](const Column& one) {
    return std::pair(one.target->group, one.target->column->point);
  });
  for (std::span<const Column> rest = deep_; !rest.empty();) {
    const auto within = [&](Index reach) {
      const Target& first = *rest[0].target;
      Index count = 1;
      while (count < std::min(lanes, std::ssize(rest)) &&
             rest[count].target->group == first.group &&
             rest[count].target->column->point - first.column->point < reach)
        ++count;
      return count;
    };
    const Index count =
        within(within(lanes) >= least_in_strip ? lanes : std::numeric_limits<Index>::max());
    blend_weights(rest.first(count));
    rest = rest.subspan(count);
  }
}

void InterpolatedWeights::advance(double share) {
  if (const auto& progress = given_->problem.settings.progress) progress(share);
}

void InterpolatedWeights::blend_weights(std::span<const Column> columns) {
  const Index m = ensemble_->members();
  const Index count = std::ssize(columns);
  const std::vector<LevelRows>& levels = given_->groups[columns[0].target->group].levels;
  std::array<Index, lanes> points{};
  wanted_.assign(levels.size(), 0);
  for (Index lane = 0; lane < count; ++lane) {
    points[lane] = columns[lane].target->column->point;
    for (std::size_t s = 0; s < levels.size(); ++s)
      wanted_[s] |= LaneSet{given_->mask.active(levels[s].row(points[lane]))} << lane;
  }
  pack_.gather(*ensemble_, std::span(points).first(count), levels, wanted_);
  Matrix& blended = blended_.combination;
  blended.reshape(m, m);
  for (Index lane = 0; lane < count; ++lane) {
    std::array<const double*, 8> terms{};
    std::array<double, 8> factors{};
    std::size_t used = 0;
    for (int corner = 0; corner < 8; ++corner) {
      const double weight = columns[lane].target->weight(corner);
      if (weight == 0) continue;
      terms[used] = weights(*columns[lane].piece, corner).data();
      factors[used++] = weight;
    }
    sum_terms(blended.data(), std::span(factors).first(used), terms.data(),
              (m - 1) * blended.stride());
    std::ranges::fill(blended.row(m - 1), 1.0);
    blended_.apply(pack_.column(lane), pack_.stride(), pack_.count(lane), pack_.column(lane),
                   pack_.stride(), product_);
  }
  pack_.scatter(*ensemble_);
}

// A Transform acts on the differences from the first member, and adds that member.
void InterpolatedWeights::blend_results(const Piece& piece) {
  const Index m = ensemble_->members();
  const Index count = std::ssize(rows_);
  const Index* rows = rows_.data();
  std::array<double, most_rows> first{};
  for (Index n = 0; n < count; ++n) first[n] = ensemble_->data()[rows[n]];
  differences_.reshape(m - 1, count);
  for (Index k = 1; k < m; ++k) {
    const double* member = ensemble_->member(k).data();
    double* to = &differences_(k - 1, 0);
    for (Index n = 0; n < count; ++n) to[n] = member[rows[n]] - first[n];
  }
  sums_.reshape(m, count);
  std::fill_n(sums_.data(), m * sums_.stride(), 0.0);
  for (int corner = 0; corner < 8; ++corner) {
    if (!piece.used[corner]) continue;
    multiply_transposed(weights(piece, corner), differences_, product_);
    add_scaled_columns(sums_, &shares_(corner, 0), product_);
  }
  for (Index k = 0; k < m; ++k) {
    double* member = ensemble_->member(k).data();
    const double* from = &sums_(k, 0);
    for (Index n = 0; n < count; ++n) member[rows[n]] = first[n] + from[n];
  }
  rows_.clear();
}

}  // namespace covey
