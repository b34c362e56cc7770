#include "framework/analysis/column_walk.hpp"

#include <algorithm>
#include <cmath>

#include "framework/analysis/sites.hpp"
#include "framework/analysis/tapering.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {

OwnRows::OwnRows(const Communicator& ranks, const std::vector<ObservedSet>& sets, Index width,
                 const std::function<void(std::size_t, Index, double*)>& fill) {
  ranks.together([&] {
    Index most = 0;
    for (const ObservedSet& observed : sets) most += observed.size();
    values_.resize(most * width);
    for (std::size_t s = 0; s < sets.size(); ++s) {
      for (Index o = 0; o < sets[s].size(); ++o) {
        if (!sets[s].used(o)) continue;
        double* row = &values_[rows.size() * width];
        fill(s, o, row);
        rows.push_back(row);
      }
    }
  });
}

std::vector<Site> sites_in_one_place(const Space& space, const std::vector<ObservedSet>& sets) {
  std::vector<Site> own;
  for (Index s = 0; s < std::ssize(sets); ++s) {
    for (Index o = 0; o < sets[s].size(); ++o) {
      if (!sets[s].used(o)) continue;
      own.push_back({.set = s, .id = sets[s].set.ids[o], .place = space.embed(0, 0), .radius = 1});
    }
  }
  return own;
}

Matrix tapered_rows(const std::vector<ObservedSet>& sets, std::span<const Reaching> reaching,
                    Index width) {
  Matrix rows(std::ssize(reaching), width);
  for (std::size_t n = 0; n < reaching.size();) {
    const auto first = Index(n);
    const Index set = reaching[n].site.set;
    std::vector<Index> ids;
    std::vector<double> tapers;
    for (; n < reaching.size() && reaching[n].site.set == set; ++n) {
      const double* row = reaching[n].row;
      combine(&rows(Index(n), 0), std::sqrt(reaching[n].taper), row, 0, row, width);
      if (!sets[set].set.correlation) continue;
      ids.push_back(reaching[n].site.id);
      tapers.push_back(reaching[n].taper);
    }
    if (!ids.empty()) decorrelate(sets[set].set, ids, width - 1, rows, first, tapers);
  }
  return rows;
}

void ColumnWalk::run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                     const std::vector<const double*>& rows, Index width, const Visit& visit) {
  const Communicator& all = groups_.filter();
  if (!all.any(!rows.empty())) return;
  if (std::ranges::any_of(level_groups, &LevelGroup::localized)) {
    std::vector<Site> own;
    all.together([&] {
      if (!batches_) batches_.emplace(layout_, space_, groups_.threads());
      own = own_sites(space_, problem);
    });
    plan_neighbourhood(all, space_, *batches_, std::move(own), nearby_);
    nearby_->gather(rows, width);
    all.together([&] { walk_locally(problem, level_groups, visit); });
  }
  if (std::ranges::all_of(level_groups, &LevelGroup::localized)) return;
  const auto has_values = [](const LevelGroup& group) {
    return !group.localized && group.levels[0].rows().size() > 0;
  };
  const std::vector<Ball> targets(std::ranges::any_of(level_groups, has_values) ? 1 : 0,
                                  Ball{space_.embed(0, 0), 0});
  Neighbourhood everything(all, space_, sites_in_one_place(space_, problem.sets), targets);
  everything.gather(rows, width);
  all.together([&] {
    for (const LevelGroup& group : level_groups) {
      if (has_values(group)) walk_globally(group, everything, visit);
    }
  });
}

void ColumnWalk::walk_locally(const AnalysisProblem& problem,
                              const std::vector<LevelGroup>& level_groups,
                              const Visit& visit) const {
  const Localization& localization = problem.settings.localization;
  parallel_for(std::ssize(batches_->all()), 4, groups_.threads(), [&](Range part, int /*thread*/) {
    Tapering tapering;
    std::vector<Reaching> reaching;
    for (Index b = part.begin; b < part.end; ++b) {
      const BatchView batch = batches_->view(b);
      tapering.search(space_, *nearby_, batch.bounds, batch.places, localization.taper);
      for (const LevelGroup& group : level_groups) {
        if (!group.localized || group.grid != batch.grid) continue;
        tapering.select(*nearby_, group, localization, batch.points);
        Index column = 0;
        for (const Index point : batch.points) {
          reaching.clear();
          for (std::size_t n = 0; n < tapering.sites().size(); ++n) {
            const Index site = tapering.sites()[n];
            const double taper = tapering.weights()[n][column];
            if (taper > 0) reaching.push_back({nearby_->site(site), nearby_->row(site), taper});
          }
          visit(group, {point, point + 1}, reaching);
          ++column;
        }
      }
    }
  });
}

void ColumnWalk::walk_globally(const LevelGroup& group, const Neighbourhood& everything,
                               const Visit& visit) const {
  std::vector<Reaching> reaching;
  for (Index n = 0; n < everything.size(); ++n) {
    if (group.sets[everything.site(n).set])
      reaching.push_back({everything.site(n), everything.row(n), 1});
  }
  const Index points = group.levels[0].rows().size();
  parallel_for(points, points / groups_.threads() + 1, groups_.threads(),
               [&](Range part, int /*thread*/) { visit(group, part, reaching); });
}

}  // namespace covey
