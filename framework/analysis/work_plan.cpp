#include "framework/analysis/work_plan.hpp"

#include <algorithm>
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
constexpr double handling_cost = 0.1;
/// Of a batch without observations, and of a shipment that is worth its messages.
constexpr double idle_cost = 20;
constexpr double least_shipment = 3000;
/// For each thread, a shipment has as many values as stay in the cache. Deep columns get up to the
/// second number, for so many batches: a level's values are copied much faster in long runs.
constexpr double values_in_shipment = 131072;
constexpr double values_in_deep_shipment = 524288;
constexpr double batches_in_deep_shipment = 10;
/// Costs are estimates, so a taker that keeps up may get this multiple of its share.
constexpr double allowance = 2;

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

double cost_of_shipment(const WorkPlan& plan, Range left) {
  return std::max(least_shipment, plan.cost(left) / double(4 * (plan.takers.size() + 1)));
}

/// Puts the batches that are worth moving last. Deep columns can be analysed nearly as fast as they
/// can be moved.
void arrange(const CostModel& model, const std::vector<double>& costs, int threads,
             WorkPlan& plan) {
  const auto stays = [&](Index b) { return costs[b] <= 2.5 * handling_cost * model.values(b); };
  const auto movable = std::ranges::stable_partition(plan.order, stays);
  plan.first_movable = movable.begin() - plan.order.begin();
  double largest = 1;
  for (const Index b : movable) largest = std::max(largest, model.values(b));
  plan.fewest_batches = threads == 1 ? 1 : 2 * threads;
  const double values =
      std::clamp(batches_in_deep_shipment * largest, values_in_shipment, values_in_deep_shipment);
  plan.most_batches = std::max(plan.fewest_batches, Index(threads * values / largest));
  plan.most_values = plan.most_batches * Index(largest);
  plan.cost_before = {0};
  for (const Index b : plan.order)
    plan.cost_before.push_back(plan.cost_before.back() + std::max(costs[b], idle_cost));
}

}  // namespace

Range WorkPlan::next_own(Range left) const {
  const double most = cost(next_shipment(left).size() > 0 ? next_shipment(left) : left) / 4;
  Range part{left.begin, std::min(left.begin + fewest_batches, left.end)};
  while (part.end < left.end && cost({part.begin, part.end + 1}) <= most) ++part.end;
  return part;
}

Range WorkPlan::next_shipment(Range left) const {
  const double wanted = cost_of_shipment(*this, left);
  const Index first = std::max({left.begin, first_movable, left.end - most_batches});
  Range part{left.end, left.end};
  while (part.begin > first && (part.size() < fewest_batches || cost(part) < wanted)) --part.begin;
  return part;
}

WorkPlan plan_work(const TaskGroups& groups, const Batches& batches, const Neighbourhood& nearby,
                   const AnalysisProblem& problem, const std::vector<LevelGroup>& level_groups,
                   const Solver& solver) {
  const Communicator& all = groups.filter();
  CostModel model(batches, nearby, problem, level_groups, solver);
  WorkPlan plan{.order = std::vector<Index>(batches.all().size())};
  std::iota(plan.order.begin(), plan.order.end(), 0);
  if (all.size() == 1 || !groups.sharing().balance || !uneven(all, model.sampled_load()))
    return plan;

  std::vector<double> costs(plan.order.size());
  for (Index b = 0; b < std::ssize(costs); ++b) costs[b] = model.cost(b);
  const Balance balance = plan_balance(all, Index(std::reduce(costs.begin(), costs.end())));
  for (const auto& take : balance.takes) plan.donors.push_back(take.rank);
  for (const auto& [rank, share] : balance.gives)
    plan.takers.push_back({rank, Index(allowance * double(share))});
  if (!plan.takers.empty()) arrange(model, costs, groups.threads(), plan);
  return plan;
}

}  // namespace covey
