#include "framework/analysis/strided.hpp"

#include "framework/analysis/sites.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {

StridedAnalysis::StridedAnalysis(const TaskGroups& groups, const Layout& layout,
                                 const Localization& localization, std::vector<Solver>& solvers)
    : groups_(groups),
      layout_(layout),
      space_(layout.geometry()),
      coarse_(groups, layout, space_, localization.stride, localization.radius),
      workers_(solvers.begin(), solvers.end()) {}

void StridedAnalysis::run(const AnalysisProblem& problem,
                          const std::vector<LevelGroup>& level_groups, const RowMask& mask,
                          Ensemble& ensemble, Profile& profile) {
  const Communicator& all = groups_.filter();
  {
    const Timed timed(profile, Phase::search, all);
    std::vector<Site> own;
    all.together([&] { own = own_sites(space_, problem); });
    plan_neighbourhood(all, space_, coarse_, std::move(own), nearby_);
    nearby_->gather(own_rows(problem), problem.width);
  }
  const SweepProblem given{problem, layout_, space_, coarse_, level_groups, mask, *nearby_};
  all.together([&] {
    std::vector<NodeWork*> work;
    for (InterpolatedWeights& worker : workers_) {
      worker.begin(given, ensemble);
      work.push_back(&worker);
    }
    sweep(given, double(sizeof(double) * problem.members * problem.members), work, profile);
  });
}

}  // namespace covey
