#include "framework/analysis/local.hpp"

#include <numeric>
#include <utility>

#include "framework/analysis/sites.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {

LocalAnalysis::LocalAnalysis(const TaskGroups& groups, const Layout& layout,
                             std::vector<Solver>& solvers, const AnalysisSettings& settings)
    : groups_(groups),
      solver_(solvers[0]),
      space_(layout.geometry()),
      batches_(layout, space_, groups.threads(), settings.localization.vertical_radius > 0) {
  for (Solver& solver : solvers) workers_.push_back({BatchAnalysis(solver, settings.members)});
  if (const SerialFilter* serial = solvers[0].serial())
    wavefront_.emplace(groups.filter(), space_, *serial);
}

bool LocalAnalysis::gather(const AnalysisProblem& problem) {
  const Communicator& all = groups_.filter();
  std::vector<Site> own;
  all.together([&] { own = own_sites(space_, problem); });
  std::vector<const double*> rows = own_rows(problem);
  if (wavefront_) wavefront_->run(problem, own, rows);
  const bool moved = plan_neighbourhood(all, space_, batches_, std::move(own), nearby_);
  nearby_->gather(rows, problem.width);
  return moved;
}

void LocalAnalysis::analyse(const LocalProblem& local, Index count,
                            const std::function<BatchView(Index)>& batch, Profile& profile) {
  if (failure_) return;
  const Localization& localization = local.problem.settings.localization;
  const auto analyse_batch = [&](Index b, Worker& worker) {
    Stopwatch clock;
    const BatchView view = batch(b);
    worker.tapering.search(space_, local.nearby, view.bounds, view.places, localization.taper);
    for (const LevelGroup& group : local.level_groups) {
      if (!group.localized || group.grid != view.grid) continue;
      worker.tapering.select(local.nearby, group, localization, view.points);
      worker.profile.seconds[int(Phase::search)] += clock.lap();
      worker.analysis.run(
          {local.problem, local.mask, group, view.points, local.nearby, worker.tapering},
          local.ensemble, worker.profile);
      clock.lap();
    }
    if (const auto& progress = local.problem.settings.progress)
      progress(1 / std::max(double(batches_.all().size()), 1.0));
  };
  const double start = MPI_Wtime();
  try {
    const Index grain = std::clamp<Index>(count / (64 * groups_.threads()), 1, 8);
    parallel_for(count, grain, groups_.threads(), [&](Range part, int thread) {
      for (Index b = part.begin; b < part.end; ++b) analyse_batch(b, workers_[thread]);
    });
  } catch (...) {
    failure_ = std::current_exception();
  }

  // The threads' own clocks divide the rank's time among the phases.
  const double elapsed = MPI_Wtime() - start;
  double busy = 0;
  for (const Worker& worker : workers_) {
    busy = std::accumulate(worker.profile.seconds.begin(), worker.profile.seconds.end(), busy);
  }
  for (Worker& worker : workers_) {
    for (std::size_t phase = 0; busy > 0 && phase < phase_names.size(); ++phase) {
      profile.seconds[phase] += elapsed * worker.profile.seconds[phase] / busy;
    }
    worker.profile = {};
  }
}

void LocalAnalysis::analyse_kept(const LocalProblem& local, Index round, Profile& profile) {
  const std::vector<Index>& kept = plan_.rounds[round].kept;
  analyse(local, std::ssize(kept), [&](Index n) { return batches_.view(kept[n]); }, profile);
}

// In each round the takers get a shipment and return the last one, so they work while this rank
// unpacks, packs the next, and does its own part.
void LocalAnalysis::give(const LocalProblem& local, Profile& profile) {
  const Communicator& all = groups_.filter();
  const Index rounds = std::ssize(plan_.rounds);
  std::vector<Shipment> ready;
  std::vector<Shipment> away;
  const auto pack = [&](Index round) {
    for (std::size_t t = 0; round < rounds && t < plan_.takers.size(); ++t) {
      ready.emplace_back(plan_.takers[t], local, batches_, plan_.rounds[round].shipped[t],
                         groups_.threads(), pool_);
    }
  };
  for (Index round = 0; round <= rounds; ++round) {
    {
      const Timed timed(profile, Phase::transpose, all);
      if (round == 0) pack(0);
      Shipment::send(all, ready, away);
      for (const Shipment& shipment : away) shipment.unpack(local.ensemble, groups_.threads());
      Shipment::recycle(away, pool_);
      std::swap(away, ready);
      pack(round + 1);
    }
    if (round < rounds) analyse_kept(local, round, profile);
  }
}

void LocalAnalysis::take(const LocalProblem& local, Profile& profile) {
  const Communicator& all = groups_.filter();
  if (!alone_) alone_.emplace(MPI_COMM_SELF);
  std::vector<Shipment> shipments;
  for (Index round = 0; round < std::ssize(plan_.rounds); ++round) {
    {
      const Timed timed(profile, Phase::transpose, all);
      shipments = Shipment::receive(all, plan_.donors, local.problem, shipments, pool_);
    }
    for (Shipment& shipment : shipments) {
      shipment.open(*alone_, space_, local,
                    [&](const LocalProblem& small, std::span<const BatchView> its) {
                      analyse(small, std::ssize(its), [&](Index n) { return its[n]; }, profile);
                    });
    }
    analyse_kept(local, round, profile);
  }
  const Timed timed(profile, Phase::transpose, all);
  Shipment::receive(all, {}, local.problem, shipments, pool_);
}

void LocalAnalysis::run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                        const RowMask& mask, Ensemble& ensemble, Profile& profile) {
  {
    const Timed timed(profile, Phase::search, groups_.filter());
    if (gather(problem)) {
      plan_ = plan_work(groups_, batches_, *nearby_, problem, level_groups, solver_);
    }
  }
  const LocalProblem local{problem, mask, level_groups, *nearby_, ensemble};
  if (!plan_.takers.empty()) {
    give(local, profile);
  } else if (!plan_.donors.empty()) {
    take(local, profile);
  } else {
    analyse_kept(local, 0, profile);
  }
  groups_.filter().agree(std::exchange(failure_, nullptr));
}

}  // namespace covey
