#include "framework/stages/coverage.hpp"

#include <cmath>

#include "framework/analysis/sites.hpp"
#include "framework/analysis/sweep.hpp"
#include "framework/parallel/reproducible_sum.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {
namespace {

constexpr Index width = 3;

/// The terms of InReach for each used observation of some sets.
std::vector<double> terms_of(const AnalysisProblem& problem, const std::vector<bool>& sets) {
  std::vector<double> terms;
  for (std::size_t s = 0; s < sets.size(); ++s) {
    const ObservedSet& observed = problem.sets[s];
    for (Index o = 0; sets[s] && o < observed.size(); ++o) {
      if (!observed.used(o)) continue;
      const double innovation =
          observed.summed[o]
              ? (observed.set.values[o] - observed.forecast_mean[o]) / observed.set.errors[o]
              : observed.row(o)[problem.members];
      terms.insert(terms.end(), {1, innovation * innovation,
                                 observed.variance_over_error(o, problem.settings.prior)});
    }
  }
  return terms;
}

/// One thread's sums at the nodes of a stride.
class NodeEvidence : public NodeWork {
 public:
  NodeEvidence(const SweepProblem& given, const Coverage::Visit& visit)
      : given_(given), visit_(visit) {}

  void solve(const Tapering& tapering, Index lane, int slot) override {
    std::array<double, width> sums{};
    for (std::size_t n = 0; n < tapering.sites().size(); ++n) {
      const double* row = given_.nearby.row(tapering.sites()[n]);
      for (Index term = 0; term < width; ++term)
        sums[term] += tapering.weights()[n][lane] * row[term];
    }
    if (slot >= std::ssize(sums_)) sums_.resize(slot + 1);
    sums_[slot] = sums;
  }

  void apply(std::span<const Piece> pieces) override {
    for (const Piece& piece : pieces) {
      for (const Target& target : piece.targets) visit_target(piece, target);
    }
  }

 private:
  void visit_target(const Piece& piece, const Target& target) const {
    std::array<double, width> sums{};
    for (int corner = 0; corner < 8; ++corner) {
      // Beyond the last node a weight is negative, but its node still changes the value.
      for (Index term = 0; piece.slots[corner] >= 0 && term < width; ++term)
        sums[term] += std::abs(target.weight(corner)) * sums_[piece.slots[corner]][term];
    }
    for (const LevelRows& level : given_.groups[target.group].levels) {
      const Index row = level.row(target.column->point);
      if (given_.mask.active(row)) visit_(row, {sums[0], sums[1], sums[2]});
    }
  }

  const SweepProblem& given_;
  const Coverage::Visit& visit_;
  std::vector<std::array<double, width>> sums_;
};

void sum_at_nodes(const SweepProblem& given, int threads, const Coverage::Visit& visit) {
  std::vector<NodeEvidence> workers(threads, NodeEvidence(given, visit));
  std::vector<NodeWork*> work(threads);
  for (int thread = 0; thread < threads; ++thread) work[thread] = &workers[thread];
  Profile unused;
  sweep(given, sizeof(InReach), work, unused);
}

}  // namespace

void Coverage::run(const AnalysisSettings& settings, const std::vector<ObservedSet>& sets,
                   const Visit& visit) {
  const Matrix no_rotation;
  const AnalysisProblem problem{settings,
                                sets,
                                settings.members,
                                width,
                                Random(0, ""),
                                no_rotation,
                                {layout_, settings.localization, sets}};
  const std::vector<LevelGroup> level_groups = group_levels(layout_, problem);
  for (const LevelGroup& group : level_groups) {
    if (!group.localized) run_globally(problem, group, visit);
  }
  if (settings.localization.radius > 0) run_locally(problem, level_groups, visit);
}

void Coverage::run_globally(const AnalysisProblem& problem, const LevelGroup& group,
                            const Visit& visit) const {
  const std::vector<double> sums =
      reproducible_sums(groups_.filter(), terms_of(problem, group.sets), width);
  if (sums[0] == 0) return;
  for (const LevelRows& level : group.levels) {
    for (Index row = level.rows().begin; row < level.rows().end; ++row) {
      if (layout_.active(row)) visit(row, {sums[0], sums[1], sums[2]});
    }
  }
}

void Coverage::run_locally(const AnalysisProblem& problem,
                           const std::vector<LevelGroup>& level_groups, const Visit& visit) {
  const Communicator& all = groups_.filter();
  std::vector<Site> own;
  all.together([&] {
    if (!batches_) batches_.emplace(layout_, space_, groups_.threads());
    own = own_sites(space_, problem);
  });
  if (!all.any(!own.empty())) return;
  const std::vector<double> terms = terms_of(problem, std::vector(problem.sets.size(), true));
  std::vector<const double*> rows(own.size());
  for (std::size_t o = 0; o < rows.size(); ++o) rows[o] = &terms[o * width];
  const Localization& localization = problem.settings.localization;
  if (localization.strided()) {
    if (!coarse_)
      coarse_.emplace(groups_, layout_, space_, localization.stride, localization.radius);
    plan_neighbourhood(all, space_, *coarse_, std::move(own), nearby_);
    nearby_->gather(rows, width);
    return sum_at_nodes(
        {problem, layout_, space_, *coarse_, level_groups, layout_.mask(), *nearby_},
        groups_.threads(), visit);
  }
  plan_neighbourhood(all, space_, *batches_, std::move(own), nearby_);
  nearby_->gather(rows, width);

  const auto sum_batch = [&](std::span<const Index> points, const LevelGroup& group,
                             const Tapering& tapering) {
    std::array<Lanes, width> sums{};
    for (std::size_t n = 0; n < tapering.sites().size(); ++n) {
      const double* row = nearby_->row(tapering.sites()[n]);
      for (Index term = 0; term < width; ++term) {
        for (Index lane = 0; lane < lanes; ++lane) {
          sums[term][lane] += tapering.weights()[n][lane] * row[term];
        }
      }
    }
    for (const LevelRows& level : group.levels) {
      for (Index lane = 0; lane < std::ssize(points); ++lane) {
        if (!layout_.active(level.row(points[lane]))) continue;
        visit(level.row(points[lane]), {sums[0][lane], sums[1][lane], sums[2][lane]});
      }
    }
  };
  std::vector<Tapering> taperings(groups_.threads());
  parallel_for(std::ssize(batches_->all()), 8, groups_.threads(), [&](Range part, int thread) {
    Tapering& tapering = taperings[thread];
    for (Index b = part.begin; b < part.end; ++b) {
      const BatchView batch = batches_->view(b);
      tapering.search(space_, *nearby_, batch.bounds, batch.places, localization.taper);
      for (const LevelGroup& group : level_groups) {
        if (!group.localized || group.grid != batch.grid) continue;
        tapering.select(*nearby_, group, localization, batch.points);
        sum_batch(batch.points, group, tapering);
      }
    }
  });
}

}  // namespace covey
