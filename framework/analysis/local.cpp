#include "framework/analysis/local.hpp"

#include <numeric>
#include <utility>

#include "framework/analysis/shipping.hpp"
#include "framework/analysis/sites.hpp"
#include "framework/parallel/threads.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {
namespace {

/// The localized levels of each grid. They are the same on all ranks.
std::map<int, std::size_t> depths_of(const std::vector<LevelGroup>& level_groups) {
  std::map<int, std::size_t> depths;
  for (const LevelGroup& group : level_groups) {
    if (group.localized) depths[group.grid] += group.levels.size();
  }
  return depths;
}

}  // namespace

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

void LocalAnalysis::analyse_own(const LocalProblem& local, Range positions, Profile& profile) {
  const Index* numbers = plan_.order.data() + positions.begin;
  analyse(local, positions.size(), [&](Index n) { return batches_.view(numbers[n]); }, profile);
}

// A taker gets its next shipment when it has returned one, so who does how much follows from the
// time that the columns really take.
void LocalAnalysis::give(const LocalProblem& local, Profile& profile) {
  const Communicator& all = groups_.filter();
  std::deque<Outbox> outboxes;
  for (const auto& taker : plan_.takers)
    outboxes.emplace_back(all, taker.rank, local, groups_.threads(), pool_, shared_);
  Range left{0, std::ssize(plan_.order)};
  const auto supply = [&](Outbox& outbox, double most) {
    outbox.poll();
    while (outbox.has_room() && outbox.cost_sent() < most) {
      const Range part = plan_.next_shipment(left);
      const double cost = plan_.cost(part);
      if (part.size() == 0 || outbox.cost_away() + 2 * cost > plan_.cost(left)) return;
      outbox.send(batches_, std::span(plan_.order).subspan(part.begin, part.size()), cost);
      left.end = part.begin;
    }
  };
  while (left.size() > 0) {
    {
      const Timed timed(profile, Phase::transpose, all);
      for (std::size_t t = 0; t < outboxes.size(); ++t)
        supply(outboxes[t], double(plan_.takers[t].count));
    }
    const Range own = plan_.next_own(left);
    analyse_own(local, own, profile);
    left.begin = own.end;
  }
  const Timed timed(profile, Phase::transpose, all);
  for (Outbox& outbox : outboxes) outbox.close();
  for (Outbox& outbox : outboxes) outbox.finish();
}

void LocalAnalysis::take(const LocalProblem& local, Profile& profile) {
  const Communicator& all = groups_.filter();
  if (!alone_) alone_.emplace(MPI_COMM_SELF);
  std::optional<Timed> timed(std::in_place, profile, Phase::transpose, all);
  const auto analyse_all = [&](const LocalProblem& small, std::span<const BatchView> views) {
    timed.reset();
    analyse(small, std::ssize(views), [&](Index n) { return views[n]; }, profile);
    timed.emplace(profile, Phase::transpose, all);
  };
  serve_donors(all, plan_.donors, local.problem, pool_, shared_,
               [&](Shipment& shipment) { shipment.open(*alone_, space_, local, analyse_all); });
}

void LocalAnalysis::plan(const AnalysisProblem& problem,
                         const std::vector<LevelGroup>& level_groups) {
  plan_ = plan_work(groups_, batches_, *nearby_, problem, level_groups, solver_);
  planned_depths_ = depths_of(level_groups);
  if (!groups_.sharing().memory) return;
  std::vector<int> takers(plan_.takers.size());
  std::ranges::transform(plan_.takers, takers.begin(), &Communicator::Count::rank);
  shared_.connect(groups_.filter(), takers, Channel::room_for(plan_.most_values, problem.members),
                  plan_.donors);
}

void LocalAnalysis::run(const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                        const RowMask& mask, Ensemble& ensemble, Profile& profile) {
  {
    const Timed timed(profile, Phase::search, groups_.filter());
    if (gather(problem) || depths_of(level_groups) != planned_depths_) plan(problem, level_groups);
  }
  const LocalProblem local{problem, mask, level_groups, *nearby_, ensemble};
  if (!plan_.takers.empty()) {
    give(local, profile);
  } else {
    analyse_own(local, {0, std::ssize(plan_.order)}, profile);
    if (!plan_.donors.empty()) take(local, profile);
  }
  groups_.filter().agree(std::exchange(failure_, nullptr));
}

}  // namespace covey
