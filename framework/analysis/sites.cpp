#include "framework/analysis/sites.hpp"

#include <fmt/core.h>

namespace covey {

std::vector<Site> own_sites(const Space& space, const AnalysisProblem& problem) {
  Index most = 0;
  for (const ObservedSet& observed : problem.sets) most += observed.size();
  std::vector<Site> own;
  own.reserve(most);
  for (Index s = 0; s < std::ssize(problem.sets); ++s) {
    const ObservedSet& observed = problem.sets[s];
    const ObservationSet& set = observed.set;
    for (Index o = 0; o < observed.size(); ++o) {
      if (!observed.used(o)) continue;
      if (set.x.empty()) {
        throw InputError(fmt::format(
            "localization.radius is set, but the observations {} have no coordinates", set.name));
      }
      const double z = problem.vertical.z_of(s, o);
      own.push_back({.set = s,
                     .id = set.ids[o],
                     .place = space.embed(set.x[o], set.y.empty() ? 0 : set.y[o]),
                     .level = std::isnan(z) ? 0 : z,
                     .radius = set.radius > 0 ? set.radius : problem.settings.localization.radius,
                     .has_level = !std::isnan(z)});
    }
  }
  return own;
}

std::vector<const double*> own_rows(const AnalysisProblem& problem) {
  std::vector<const double*> rows;
  for (const ObservedSet& observed : problem.sets) {
    for (Index o = 0; o < observed.size(); ++o) {
      if (observed.used(o)) rows.push_back(observed.row(o));
    }
  }
  return rows;
}

bool plan_neighbourhood(const Communicator& ranks, const Space& space, const CoarseGrid& coarse,
                        std::vector<Site> own, std::optional<Neighbourhood>& nearby) {
  if (!ranks.any(!nearby || !nearby->serves(own))) return false;
  nearby.emplace(ranks, space, std::move(own), coarse.targets());
  return true;
}

bool plan_neighbourhood(const Communicator& ranks, const Space& space, const Batches& batches,
                        std::vector<Site> own, std::optional<Neighbourhood>& nearby) {
  if (!ranks.any(!nearby || !nearby->serves(own))) return false;
  std::vector<Ball> targets(batches.all().size());
  for (std::size_t b = 0; b < targets.size(); ++b) targets[b] = batches.all()[b].bounds;
  nearby.emplace(ranks, space, std::move(own), targets);
  return true;
}

}  // namespace covey
