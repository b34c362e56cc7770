#include "framework/analysis/local.hpp"

#include <fmt/core.h>

#include "framework/parallel/threads.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {

LocalAnalysis::LocalAnalysis(const TaskGroups& groups, const Layout& layout,
                             std::vector<Solver>& solvers)
    : groups_(groups), layout_(layout), space_(layout.geometry()), batches_(layout, space_) {
  for (Solver& solver : solvers) workers_.push_back({BatchAnalysis(solver)});
  if (const SerialFilter* serial = solvers[0].serial())
    wavefront_.emplace(groups.filter(), space_, *serial);
}

void LocalAnalysis::gather(const Step& step) {
  const Communicator& all = groups_.filter();
  std::vector<Site> own;
  std::vector<const double*> rows;
  all.together([&] {
    for (Index s = 0; s < std::ssize(step.sets); ++s) {
      const ObservedSet& observed = step.sets[s];
      const ObservationSet& set = observed.set;
      for (Index o = 0; o < observed.size(); ++o) {
        if (!observed.used(o)) continue;
        if (set.x.empty()) {
          throw InputError(fmt::format(
              "localization.radius is set, but the observations {} have no coordinates", set.name));
        }
        own.push_back({.set = s,
                       .id = set.ids[o],
                       .place = space_.embed(set.x[o], set.y.empty() ? 0 : set.y[o]),
                       .level = set.z.empty() ? 0 : set.z[o],
                       .radius = set.radius > 0 ? set.radius : step.options.localization.radius,
                       .has_level = !set.z.empty()});
        rows.push_back(observed.row(o));
      }
    }
  });
  if (wavefront_) wavefront_->run(step, own, rows);
  if (all.any(!nearby_ || !nearby_->serves(own))) {
    std::vector<Ball> targets;
    for (const Batch& batch : batches_.all()) targets.push_back(batch.bounds);
    nearby_.emplace(all, space_, std::move(own), targets);
  }
  nearby_->gather(rows, step.width);
}

void LocalAnalysis::run(const Step& step, const std::vector<Pass>& passes, Ensemble& ensemble,
                        Profile& profile) {
  {
    const Timed timed(profile, Phase::search, groups_.filter());
    gather(step);
  }
  const auto analyse_batch = [&](const Batch& batch, Worker& worker) {
    Stopwatch clock;
    worker.tapering.search(space_, *nearby_, batch.bounds, batches_.places(batch),
                           step.options.localization.taper);
    for (const Pass& pass : passes) {
      if (!pass.localized || pass.grid != batch.grid) continue;
      worker.tapering.select(*nearby_, pass, step.options.localization);
      worker.profile.seconds[int(Phase::search)] += clock.lap();
      worker.analysis.run({step, layout_, pass, batches_.points(batch), *nearby_, worker.tapering},
                          ensemble, worker.profile);
      clock.lap();
    }
  };
  groups_.filter().together([&] {
    parallel_for(std::ssize(batches_.all()), 8, groups_.threads(), [&](Range part, int thread) {
      for (Index b = part.begin; b < part.end; ++b) {
        analyse_batch(batches_.all()[b], workers_[thread]);
      }
    });
  });
  for (Worker& worker : workers_) {
    for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
      profile.seconds[phase] += worker.profile.seconds[phase] / groups_.threads();
    }
    worker.profile = {};
  }
}

}  // namespace covey
