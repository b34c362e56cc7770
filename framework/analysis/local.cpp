#include "framework/analysis/local.hpp"

#include <numeric>
#include <utility>

#include "framework/analysis/sites.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {

LocalAnalysis::LocalAnalysis(const TaskGroups& groups, const Layout& layout,
                             std::vector<Solver>& solvers, Index members)
    : groups_(groups),
      layout_(layout),
      solver_(solvers[0]),
      space_(layout.geometry()),
      batches_(layout, space_, groups.threads()) {
  for (Solver& solver : solvers) workers_.push_back({BatchAnalysis(solver, members)});
  if (const SerialFilter* serial = solvers[0].serial())
    wavefront_.emplace(groups.filter(), space_, *serial);
}

bool LocalAnalysis::gather(const Step& step) {
  const Communicator& all = groups_.filter();
  std::vector<Site> own;
  all.together([&] { own = own_sites(space_, step); });
  std::vector<const double*> rows;
  rows.reserve(own.size());
  for (const ObservedSet& observed : step.sets) {
    for (Index o = 0; o < observed.size(); ++o) {
      if (observed.used(o)) rows.push_back(observed.row(o));
    }
  }
  if (wavefront_) wavefront_->run(step, own, rows);
  const bool moved = plan_neighbourhood(all, space_, batches_, std::move(own), nearby_);
  nearby_->gather(rows, step.width);
  return moved;
}

void LocalAnalysis::analyse(const Block& block, Index count,
                            const std::function<BatchView(Index)>& batch, Profile& profile) {
  if (failure_) return;
  const Localization& localization = block.step.options.localization;
  const auto analyse_batch = [&](Index b, Worker& worker) {
    Stopwatch clock;
    const BatchView view = batch(b);
    worker.tapering.search(space_, block.nearby, view.bounds, view.places, localization.taper);
    for (const Pass& pass : block.passes) {
      if (!pass.localized || pass.grid != view.grid) continue;
      worker.tapering.select(block.nearby, pass, localization);
      worker.profile.seconds[int(Phase::search)] += clock.lap();
      worker.analysis.run(
          {block.step, block.layout, pass, view.points, block.nearby, worker.tapering},
          block.ensemble, worker.profile);
      clock.lap();
    }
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

void LocalAnalysis::analyse_kept(const Block& block, Index round, Profile& profile) {
  const std::vector<Index>& kept = schedule_.rounds[round].kept;
  analyse(block, std::ssize(kept), [&](Index n) { return batches_.view(kept[n]); }, profile);
}

// In each round the takers get a parcel and return the last one, so they work while this rank
// unpacks, packs the next, and does its own part.
void LocalAnalysis::give(const Block& block, Profile& profile) {
  const Communicator& all = groups_.filter();
  const Index rounds = std::ssize(schedule_.rounds);
  std::vector<Parcel> ready;
  std::vector<Parcel> away;
  const auto pack = [&](Index round) {
    for (std::size_t t = 0; round < rounds && t < schedule_.takers.size(); ++t) {
      ready.emplace_back(schedule_.takers[t], block, batches_, schedule_.rounds[round].shipped[t],
                         groups_.threads(), pool_);
    }
  };
  for (Index round = 0; round <= rounds; ++round) {
    {
      const Timed timed(profile, Phase::transpose, all);
      if (round == 0) pack(0);
      Parcel::send(all, ready, away);
      for (const Parcel& parcel : away) parcel.unpack(block.ensemble, groups_.threads());
      Parcel::recycle(away, pool_);
      std::swap(away, ready);
      pack(round + 1);
    }
    if (round < rounds) analyse_kept(block, round, profile);
  }
}

void LocalAnalysis::take(const Block& block, Profile& profile) {
  const Communicator& all = groups_.filter();
  if (!alone_) alone_.emplace(MPI_COMM_SELF, Config{{"ensemble.members", 2}});
  std::vector<Parcel> parcels;
  for (Index round = 0; round < std::ssize(schedule_.rounds); ++round) {
    {
      const Timed timed(profile, Phase::transpose, all);
      parcels = Parcel::receive(all, schedule_.donors, block.step, parcels, pool_);
    }
    for (Parcel& parcel : parcels) {
      parcel.open(*alone_, space_, block, [&](const Block& small, std::span<const BatchView> its) {
        analyse(small, std::ssize(its), [&](Index n) { return its[n]; }, profile);
      });
    }
    analyse_kept(block, round, profile);
  }
  const Timed timed(profile, Phase::transpose, all);
  Parcel::receive(all, {}, block.step, parcels, pool_);
}

void LocalAnalysis::run(const Step& step, const std::vector<Pass>& passes, Ensemble& ensemble,
                        Profile& profile) {
  {
    const Timed timed(profile, Phase::search, groups_.filter());
    if (gather(step)) {
      schedule_ = make_schedule(groups_, batches_, *nearby_, step, passes, solver_);
    }
  }
  const Block block{step, layout_, passes, *nearby_, ensemble};
  if (!schedule_.takers.empty()) {
    give(block, profile);
  } else if (!schedule_.donors.empty()) {
    take(block, profile);
  } else {
    analyse_kept(block, 0, profile);
  }
  groups_.filter().agree(std::exchange(failure_, nullptr));
}

}  // namespace covey
