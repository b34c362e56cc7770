#include "framework/analysis/column_observations.hpp"

#include <algorithm>

namespace covey {

void ColumnObservations::take(const AnalysisProblem& problem, const Neighbourhood& nearby,
                              const Tapering& tapering, Index lane) {
  members_ = problem.members;
  width_ = problem.width;
  const std::vector<Index>& sites = tapering.sites();
  if (rows_.size() < sites.size()) {
    rows_.resize(sites.size());
    weights_.resize(sites.size());
  }
  Index count = 0;
  for (std::size_t n = 0; n < sites.size(); ++n) {
    const double weight = tapering.weights()[n][lane];
    rows_[count] = nearby.row(sites[n]);
    weights_[count] = weight;
    count += Index{weight > 0};
  }
  size_ = count;
  const auto correlated = [](const ObservedSet& one) { return bool(one.set.correlation); };
  if (std::ranges::any_of(problem.sets, correlated))
    decorrelate_sets(problem, nearby, tapering, lane);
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
