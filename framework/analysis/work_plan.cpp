#include "framework/analysis/work_plan.hpp"

#include <cmath>
#include <numeric>

#include "framework/kernels/lanczos.hpp"
#include "framework/parallel/balance.hpp"

namespace covey {
namespace {

// Costs are in thousands of multiply-adds.

/// A smaller saving is not worth the messages.
constexpr double least_saving = 1e4;
/// Of packing one member's value, and of unpacking it.
constexpr double handling_cost = 0.25;
/// Two rounds' shipments are in memory at a time: up to about 1 MB, or an eighth of what is
/// shipped.
constexpr double values_in_round = 65536;
constexpr double most_rounds = 16;

class CostModel {
 public:
  CostModel(const Batches& batches, const Neighbourhood& nearby, const AnalysisProblem& problem,
            const std::vector<LevelGroup>& level_groups, const Solver& solver)
      : batches_(batches.all()),
        nearby_(nearby),
        problem_(problem),
        level_groups_(level_groups),
        solver_(solver) {}

  /// Those of all members.
  double values(Index number) const {
    const Batch& batch = batches_[number];
    return over_groups(
        batch, [&](double levels) { return levels * double(batch.columns() * problem_.members); });
  }

  /// Zero if no observation is near.
  double cost(Index number) {
    const Batch& batch = batches_[number];
    found_.clear();
    nearby_.collect(batch.bounds, found_);
    if (found_.empty()) return 0;
    const auto p = double(found_.size());
    const auto m = double(problem_.members);
    return over_groups(batch, [&](double levels) {
      const double by_value = lanes * levels * Lanczos::step_cost(m, p);
      const double by_column = double(batch.columns()) * solver_.cost(m, p, levels);
      if (solver_.serial() != nullptr) return std::min(by_value, by_column) / 1000;
      return (Lanczos::serves(solver_.form()) ? std::min(12 * by_value, by_column) : by_column) /
             1000;
    });
  }

  /// The cost of all batches, from a sample.
  double sampled_load() {
    const Index count = std::ssize(batches_);
    const Index samples = std::min<Index>(count, 256);
    double sum = 0;
    for (Index n = 0; n < samples; ++n) sum += cost(samples == count ? n : sampled_item(count, n));
    return samples == 0 ? 0 : sum * double(count) / double(samples);
  }

 private:
  template <class Term>
  double over_groups(const Batch& batch, Term term) const {
    double sum = 0;
    for (const LevelGroup& group : level_groups_) {
      if (group.localized && group.grid == batch.grid) sum += term(double(group.levels.size()));
    }
    return sum;
  }

  const std::vector<Batch>& batches_;
  const Neighbourhood& nearby_;
  const AnalysisProblem& problem_;
  const std::vector<LevelGroup>& level_groups_;
  const Solver& solver_;
  std::vector<Index> found_;
};

/// Collective.
bool uneven(const Communicator& all, double load) {
  const double most = all.reduced(load, Reduction::maximum);
  const double mean = double(all.reduced(Index(load), Reduction::sum)) / all.size();
  return most - mean > std::max(least_saving, balance_tolerance * mean);
}

/// Deals runs of batches to each taker and to this rank in turn, round after round. `shares` ends
/// with this rank's own. Batches that are not `movable` stay.
std::vector<WorkPlan::Round> deal(const std::vector<double>& costs,
                                  const std::vector<bool>& movable,
                                  const std::vector<double>& shares, Index count) {
  const std::size_t takers = shares.size() - 1;
  std::vector<WorkPlan::Round> rounds(count);
  std::vector<double> owed(shares.size());
  Index next = 0;
  for (WorkPlan::Round& round : rounds) {
    round.shipped.resize(takers);
    for (std::size_t party = 0; party <= takers; ++party) {
      owed[party] += shares[party] / double(count);
      for (; next < std::ssize(costs) && costs[next] <= 2 * owed[party]; ++next) {
        const std::size_t doer = movable[next] ? party : takers;
        owed[doer] -= costs[next];
        (doer == takers ? round.kept : round.shipped[doer]).push_back(next);
      }
    }
  }
  for (; next < std::ssize(costs); ++next) rounds.back().kept.push_back(next);
  return rounds;
}

}  // namespace

WorkPlan plan_work(const TaskGroups& groups, const Batches& batches, const Neighbourhood& nearby,
                   const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                   const Solver& solver) {
  const Communicator& all = groups.filter();
  CostModel model(batches, nearby, problem, level_groups, solver);
  if (all.size() == 1 || !groups.sharing().balance || !uneven(all, model.sampled_load())) {
    WorkPlan plan;
    std::vector<Index>& kept = plan.rounds.emplace_back().kept;
    kept.resize(batches.all().size());
    std::iota(kept.begin(), kept.end(), 0);
    return plan;
  }

  std::vector<double> costs(batches.all().size());
  std::vector<bool> movable(costs.size());
  double load = 0;
  double values = 0;
  for (Index b = 0; b < std::ssize(costs); ++b) {
    costs[b] = model.cost(b);
    load += costs[b];
    // Deep columns can be analysed nearly as fast as they can be moved.
    movable[b] = costs[b] > 2.5 * handling_cost * model.values(b);
    if (movable[b]) values += model.values(b);
  }
  const Balance balance = plan_balance(all, Index(load));
  WorkPlan plan;
  for (const auto& take : balance.takes) plan.donors.push_back(take.rank);
  std::vector<double> shares;
  for (const auto& [rank, amount] : balance.gives) {
    plan.takers.push_back(rank);
    shares.push_back(double(amount));
  }
  const double given = std::accumulate(shares.begin(), shares.end(), 0.0);
  const double shipped = given == 0 ? 0 : values * given / load;
  const auto wanted = Index(std::clamp(shipped / values_in_round, 1.0, most_rounds));
  const Index rounds = all.reduced(wanted, Reduction::maximum);

  // Packing falls to this rank, so it gives a little more, and all bear a part.
  const double extra = std::min(handling_cost * shipped, load - given);
  double kept = load;
  for (double& share : shares) {
    share += extra / double(shares.size() + 1);
    kept -= share;
  }
  shares.push_back(kept);
  const bool partners = !plan.takers.empty() || !plan.donors.empty();
  plan.rounds = deal(costs, movable, shares, partners ? rounds : 1);
  return plan;
}

}  // namespace covey
