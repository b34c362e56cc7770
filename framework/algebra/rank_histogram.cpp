#include "framework/algebra/rank_histogram.hpp"

#include <algorithm>
#include <cmath>

#include "framework/algebra/normal.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {

void RankHistogram::fit(std::span<const double> members, double minimum, double maximum) {
  const std::size_t halves = 2 * (members.size() + 1);
  if (scores_.size() != halves) {
    scores_.resize(halves);
    for (std::size_t h = 0; h < halves; ++h)
      scores_[h] = normal_quantile(double(h) / double(halves));
  }
  const auto take_members = [&] {
    sorted_.assign(members.begin(), members.end());
    for (double& member : sorted_) member = std::clamp(member, minimum, maximum);
  };
  take_members();
  spread_ = centre(sorted_, 1).spread;
  if (!std::isfinite(spread_)) throw DivergenceError("the analysis has overflowed");
  take_members();
  std::ranges::sort(sorted_);
  if (spread_ == 0) return;
  low_ = make_tail(sorted_.front(), -1, minimum);
  high_ = make_tail(sorted_.back(), 1, maximum);
}

// With under 1 % of its mass inside the bound, a tail is as good as uniform.
RankHistogram::Tail RankHistogram::make_tail(double edge, double sign, double bound) const {
  const double cut = normal_cdf(-edge_score() - std::abs(bound - edge) / spread_);
  return {edge, sign, bound, cut, cut > 0.99 * mass()};
}

double RankHistogram::tail_score(const Tail& tail, double x) const {
  const double uncut = edge_score() + std::abs(x - tail.edge) / spread_;
  if (tail.cut == 0) return tail.sign * uncut;
  const double share = tail.uniform ? (tail.bound - x) / (tail.bound - tail.edge)
                                    : (normal_cdf(-uncut) - tail.cut) / (mass() - tail.cut);
  constexpr double on_the_bound = 1e-15;
  return -tail.sign * normal_quantile(mass() * std::max(share, on_the_bound));
}

double RankHistogram::tail_value(const Tail& tail, double share) const {
  if (tail.uniform) return std::lerp(tail.bound, tail.edge, share);
  const double uncut = -normal_quantile(std::lerp(tail.cut, mass(), share));
  return std::clamp(tail.edge + tail.sign * spread_ * (uncut - edge_score()), low_.bound,
                    high_.bound);
}

Index RankHistogram::half_rank(double member) const {
  const auto tied = std::ranges::equal_range(sorted_, member);
  const Index first = member == low_.bound ? 0 : tied.begin() - sorted_.begin() + 1;
  const Index last = tied.end() - sorted_.begin() + (member == high_.bound ? 1 : 0);
  return first + last;
}

double RankHistogram::within(Index part, double fraction) const {
  if (part == 0) return tail_value(low_, fraction);
  if (part == std::ssize(sorted_)) return tail_value(high_, 1 - fraction);
  return std::lerp(sorted_[part - 1], sorted_[part], fraction);
}

double RankHistogram::score(double x) const {
  if (spread_ == 0) return 0;
  x = std::clamp(x, low_.bound, high_.bound);
  if (x < low_.edge) return tail_score(low_, x);
  if (x > high_.edge) return tail_score(high_, x);
  const auto above = std::ranges::lower_bound(sorted_, x);
  if (*above == x) return scores_[half_rank(x)];
  const double fraction = (x - above[-1]) / (above[0] - above[-1]);
  return normal_quantile(mass() * (double(above - sorted_.begin()) + fraction));
}

double RankHistogram::value(double z) const {
  if (spread_ == 0) return sorted_[0];
  if (std::abs(z) < edge_score()) {
    const double position = normal_cdf(z) / mass();
    const Index part = std::clamp<Index>(Index(position), 1, std::ssize(sorted_) - 1);
    return within(part, std::clamp(position - double(part), 0.0, 1.0));
  }
  const Tail& tail = z < 0 ? low_ : high_;
  if (tail.cut > 0) return tail_value(tail, std::min(normal_cdf(-std::abs(z)) / mass(), 1.0));
  return std::clamp(tail.edge + spread_ * (z - tail.sign * edge_score()), low_.bound, high_.bound);
}

void RankHistogram::update(std::span<double> members,
                           const std::function<double(double)>& log_likelihood) const {
  if (spread_ == 0) return;
  const Index m = std::ssize(sorted_);
  std::vector<double> likelihood(m);
  std::ranges::transform(sorted_, likelihood.begin(), log_likelihood);
  const double largest = std::ranges::max(likelihood);
  if (!std::isfinite(largest)) throw DivergenceError("the analysis has overflowed");
  for (double& value : likelihood) value = std::exp(value - largest);
  // The posterior mass below each part, and below the end of the last.
  std::vector<double> below(m + 2);
  for (Index part = 0; part <= m; ++part) {
    const double left = likelihood[std::max<Index>(part - 1, 0)];
    below[part + 1] = below[part] + (left + likelihood[std::min(part, m - 1)]) / 2;
  }
  for (double& member : members) {
    const Index rank = half_rank(std::clamp(member, low_.bound, high_.bound));
    const double wanted = below.back() * mass() * double(rank) / 2;
    const Index part = std::ranges::upper_bound(below, wanted) - below.begin() - 1;
    member = within(part, (wanted - below[part]) / (below[part + 1] - below[part]));
  }
}

}  // namespace covey
