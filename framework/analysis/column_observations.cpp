#include "framework/analysis/column_observations.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "framework/kernels/products.hpp"

namespace covey {
namespace {

/// Adding a matrix costs as much as a few rows.
constexpr Index least_in_profile = 12;
/// More would not stay in the cache: a column with more takes them row by row.
constexpr Index most_profiles = 32;

}  // namespace

void ColumnObservations::take(const AnalysisProblem& problem, const Neighbourhood& nearby,
                              const Tapering& tapering, Index lane) {
  members_ = problem.members;
  width_ = problem.width;
  const std::vector<Index>& sites = tapering.sites();
  if (rows_.size() < sites.size()) {
    rows_.resize(sites.size());
    weights_.resize(sites.size());
    sites_.resize(sites.size());
  }
  const Lanes* of_batch = tapering.weights().data();
  Index* taken = sites_.data();
  double* weights = weights_.data();
  Index count = 0;
  for (const Index site : sites) {
    const double weight = (*of_batch++)[lane];
    taken[count] = site;
    weights[count] = weight;
    count += Index{weight > 0};
  }
  size_ = count;
  std::transform(taken, taken + count, rows_.begin(), [&](Index n) { return nearby.row(n); });

  profiles_.clear();
  if (std::exchange(search_, tapering.searches()) != tapering.searches()) kept_ = 0;
  const auto correlated = [](const ObservedSet& one) { return bool(one.set.correlation); };
  if (std::ranges::any_of(problem.sets, correlated)) {
    decorrelate_sets(problem, nearby, tapering, lane);
  } else {
    find_profiles(nearby);
  }
}

void ColumnObservations::find_profiles(const Neighbourhood& nearby) {
  const auto follows = [&](Index n) {
    const Site& before = nearby.site(sites_[n - 1]);
    const Site& site = nearby.site(sites_[n]);
    return weights_[n] == weights_[n - 1] && site.set == before.set && site.id == before.id + 1 &&
           site.place == before.place;
  };
  // A long run holds two multiples of half the least length.
  constexpr Index half = least_in_profile / 2;
  for (Index n = 0; n + half < size_; n += half) {
    if (weights_[n] != weights_[n + half]) continue;
    Range run{n, n + 1};
    while (run.begin > 0 && follows(run.begin)) --run.begin;
    while (run.end < size_ && follows(run.end)) ++run.end;
    if (run.size() >= least_in_profile) profiles_.push_back(run);
    n = (run.end - 1) / half * half;
  }
  if (std::ssize(profiles_) > most_profiles) profiles_.clear();
}

const Matrix& ColumnObservations::sums_of(Range profile) {
  const double* first = rows_[profile.begin];
  for (const ProfileSums& known : std::span(profile_sums_).first(kept_)) {
    if (known.first_row == first && known.size == profile.size()) return known.sums;
  }
  if (++kept_ > std::ssize(profile_sums_)) profile_sums_.emplace_back();
  ProfileSums& fresh = profile_sums_[kept_ - 1];
  fresh.first_row = first;
  fresh.size = profile.size();
  other_weights_.assign(profile.size(), 1.0);
  reduce_weighted_rows(
      {std::span(rows_).subspan(profile.begin, profile.size()), other_weights_, width_}, members_,
      fresh.sums, scratch_);
  return fresh.sums;
}

void ColumnObservations::reduce(Matrix& sums) {
  if (profiles_.empty()) {
    reduce_weighted_rows(weighted(), members_, sums, scratch_);
    return mirror_lower(sums);
  }
  other_rows_.clear();
  other_weights_.clear();
  for (std::size_t n = 0; n <= profiles_.size(); ++n) {
    const Index begin = n == 0 ? 0 : profiles_[n - 1].end;
    const Index end = n == profiles_.size() ? size_ : profiles_[n].begin;
    other_rows_.insert(other_rows_.end(), rows_.begin() + begin, rows_.begin() + end);
    other_weights_.insert(other_weights_.end(), weights_.begin() + begin, weights_.begin() + end);
  }
  reduce_weighted_rows({other_rows_, other_weights_, width_}, members_, sums, scratch_);

  if (kept_ > 2 * most_profiles) kept_ = 0;
  std::array<const double*, most_profiles> terms{};
  std::array<double, most_profiles> weights{};
  for (std::size_t n = 0; n < profiles_.size(); ++n) {
    terms[n] = sums_of(profiles_[n]).data();
    weights[n] = weights_[profiles_[n].begin];
  }
  add_lower(sums, std::span(terms).first(profiles_.size()), weights);
  mirror_lower(sums);
}

void ColumnObservations::decorrelate_sets(const AnalysisProblem& problem,
                                          const Neighbourhood& nearby, const Tapering& tapering,
                                          Index lane) {
  scale_rows(weighted(), decorrelated_);
  const std::vector<Index>& sites = tapering.sites();
  std::vector<Index> ids;
  Index first = 0;
  for (std::size_t n = 0; n < sites.size(); ++n) {
    const Site& site = nearby.site(sites[n]);
    if (tapering.weights()[n][lane] > 0) ids.push_back(site.id);
    if (n + 1 < sites.size() && nearby.site(sites[n + 1]).set == site.set) continue;
    const ObservationSet& set = problem.sets[site.set].set;
    if (set.correlation && !ids.empty())
      decorrelate(set, ids, members_, decorrelated_, first, {&weights_[first], ids.size()});
    first += std::ssize(ids);
    ids.clear();
  }
  for (Index n = 0; n < size_; ++n) {
    rows_[n] = &decorrelated_(n, 0);
    weights_[n] = 1;
  }
}

const Matrix& ColumnObservations::matrix() {
  scale_rows(weighted(), scratch_);
  return scratch_;
}

}  // namespace covey
