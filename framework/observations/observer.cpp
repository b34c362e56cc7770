#include "framework/observations/observer.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "framework/algebra/symmetric_root.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"
#include "framework/observations/equivalents.hpp"
#include "framework/observations/set_checks.hpp"
#include "framework/parallel/threads.hpp"

namespace covey {
namespace {

template <class T>
void keep(std::vector<T>& items, Range range) {
  if (!items.empty() && range.size() != std::ssize(items)) {
    items = std::vector<T>(items.begin() + range.begin, items.begin() + range.end);
  }
}

/// Turns a row of H x into anomalies and innovation over the error, and judges the observation.
void whiten(ObservedSet& observed, Index o, double* row, Index members) {
  const Observations& set = observed.set;
  const auto [mean, spread] = centre({row, std::size_t(members)}, 1 / set.errors[o]);
  const double innovation = set.values[o] - mean;
  row[members] = innovation / set.errors[o];
  observed.forecast_mean[o] = mean;
  observed.forecast_spread[o] = spread;

  const auto finite = [&](const std::vector<double>& v) {
    return v.empty() || std::isfinite(v[o]);
  };
  ObservationStatus& status = observed.status[o];
  const bool accepted = status == ObservationStatus::accepted;
  if (!set.screening.empty() && set.screening[o] != ObservationStatus::accepted) {
    status = set.screening[o];
  } else if (!finite(set.values) || !finite(set.errors) || !finite(set.x) || !finite(set.y) ||
             (!finite(set.z) && (set.vertical.tapered || !accepted || !std::isfinite(mean)))) {
    status = ObservationStatus::not_finite;
  } else if (accepted && !std::isfinite(mean)) {
    status = observed.without_equivalent;
  }
  observed.check_innovation(o);
}

/// Gives the observations the mean over the members of the z that the model has at them.
void take_position(const Operator& position, const OperatorContext& context,
                   const Ensemble& ensemble, ObservedSet& observed) {
  Observations& set = observed.set;
  const Equivalents z(context, position, ensemble, observed.size());
  std::vector<double> row(ensemble.members());
  set.z.resize(observed.size());
  for (Index o = 0; o < observed.size(); ++o) {
    z.get(o, row.data());
    set.z[o] = std::accumulate(row.begin(), row.end(), 0.0) / double(row.size());
    if (std::isnan(set.z[o]) && observed.status[o] == ObservationStatus::accepted)
      observed.status[o] = ObservationStatus::off_grid;
  }
  const std::string& surface_of = set.vertical.surface_of;
  set.vertical.meaning =
      context.layout.field(surface_of.empty() ? set.field() : surface_of).vertical.meaning;
  set.vertical.doubt.clear();
}

/// Where the runs begin that hold a whole block of ids, in order.
std::vector<Index> whole_blocks(const std::vector<Index>& ids) {
  std::vector<Index> starts;
  for (Index o = 0, run = 0; o < std::ssize(ids); ++o) {
    run = o > 0 && ids[o] == ids[o - 1] + 1 ? run + 1 : 1;
    if (run >= ids_in_block && (ids[o] + 1) % ids_in_block == 0)
      starts.push_back(o + 1 - ids_in_block);
  }
  return starts;
}

/// The observations of each block, one block after another, but within a block in the plan's order.
std::vector<Index> blocks_in_order(const std::vector<Index>& starts,
                                   const std::vector<bool>& summed, const Operator& plan) {
  std::vector<Index> filled(starts.size());
  std::vector<Index> visits(starts.size() * ids_in_block);
  for (Index n = 0; n < std::ssize(summed); ++n) {
    const Index o = plan.in_order(n);
    if (!summed[o]) continue;
    const Index block = std::ranges::upper_bound(starts, o) - starts.begin() - 1;
    visits[block * ids_in_block + filled[block]++] = o;
  }
  return visits;
}

}  // namespace

Observer::Observer(const TaskGroups& groups, const Layout& layout, Index width,
                   MemberLoop for_each_member, bool sums_suffice)
    : groups_(groups),
      context_(groups, layout, std::move(for_each_member)),
      width_(width),
      sums_suffice_(sums_suffice) {}

ObservedSet Observer::take_share(Observations set) const {
  const Index given = std::ssize(set.values);
  const Range range = context_.share_of(groups_.group(), given, set.replicated);
  const Index first_id = set.replicated ? 0 : groups_.model().exclusive_sum(given);
  if (set.ids.empty()) {
    set.ids.resize(given);
    std::iota(set.ids.begin(), set.ids.end(), first_id);
  }
  if (set.errors.size() == 1) set.errors = std::vector(given, set.errors[0]);
  for (auto* numbers : {&set.values, &set.errors, &set.x, &set.y, &set.z}) keep(*numbers, range);
  keep(set.ids, range);
  keep(set.screening, range);
  if (auto* selection = std::get_if<Selection>(&set.observe)) keep(selection->indices, range);
  return {.given = range, .offered = given, .set = std::move(set), .width = width_};
}

void Observer::plan(Slot& slot, ObservedSet& observed) {
  const Observations& set = observed.set;
  observed.has_z = groups_.filter().any(!set.z.empty());
  if (groups_.filter().any(!slot.plan || slot.operator_name != set.operator_name ||
                           !slot.plan->serves(set))) {
    slot.plan.reset();
    slot.position.reset();
    slot.plan = operator_kind(set.operator_name).make(context_, observed);
    slot.operator_name = set.operator_name;
  }
  if (!slot.position || !set.vertical.tapered) slot.position = make_position(context_, observed);
  slot.plan->describe(observed);
}

void Observer::apply(const Operator& plan, ObservedSet& observed, const Ensemble& ensemble) const {
  const Index m = ensemble.members();
  const Equivalents equivalents(context_, plan, ensemble, observed.size());
  std::vector<Index> blocks;
  if (sums_suffice_ && !observed.set.correlation) blocks = whole_blocks(observed.set.ids);
  for (const Index first : blocks) std::fill_n(observed.summed.begin() + first, ids_in_block, true);
  parallel_for(observed.size(), 4096, groups_.threads(), [&](Range part, int /*thread*/) {
    for (Index n = part.begin; n < part.end; ++n) {
      const Index o = plan.in_order(n);
      if (observed.summed[o]) continue;
      equivalents.get(o, observed.row(o));
      whiten(observed, o, observed.row(o), m);
    }
  });
  if (blocks.empty()) return;

  observed.block_sums.resize(blocks.size() * width_ * m);
  const std::vector<Index> visits = blocks_in_order(blocks, observed.summed, plan);
  std::vector<Matrix> scratch(2 * groups_.threads());
  parallel_for(std::ssize(blocks), 1, groups_.threads(), [&](Range one, int thread) {
    Matrix& rows = scratch[2 * thread];
    Matrix& sums = scratch[2 * thread + 1];
    rows.reshape(ids_in_block, width_);
    for (const Index o : std::span(visits).subspan(one.begin * ids_in_block, ids_in_block)) {
      const Index r = o - blocks[one.begin];
      equivalents.get(o, &rows(r, 0));
      whiten(observed, o, &rows(r, 0), m);
      if (!observed.used(o)) std::ranges::fill(rows.row(r), 0.0);
    }
    reduce_rows(rows, m, sums);
    for (Index i = 0; i < width_; ++i) {
      std::ranges::copy(sums.row(i), &observed.block_sums[(one.begin * width_ + i) * m]);
    }
  });
}

void Observer::observe(std::vector<Observations> sets, const StatesOfSet& states) {
  check_sets(groups_, context_.layout, sets);
  for (std::size_t s = 0; s < sets.size(); ++s) {
    if (slots_.size() == observed_.size()) slots_.emplace_back();
    Slot& slot = slots_[observed_.size()];
    ObservedSet observed = take_share(std::move(sets[s]));
    observed.rows = std::exchange(slot.rows, {});
    groups_.filter().together([&] { observed.rows.reserve(observed.size() * width_); });
    plan(slot, observed);
    observed.forecast_mean.resize(observed.size());
    observed.forecast_spread.resize(observed.size());
    observed.summed.resize(observed.size());
    apply(*slot.plan, observed, states(s));
    if (slot.position) take_position(*slot.position, context_, states(s), observed);
    observed.has_z = observed.has_z || groups_.filter().any(!observed.set.z.empty());
    observed_.push_back(std::move(observed));
  }
}

void Observer::observe_analysis(const Ensemble& ensemble) {
  for (std::size_t s = 0; s < observed_.size(); ++s) {
    ObservedSet& observed = observed_[s];
    observed.analysis_mean.assign(observed.size(), std::nan(""));
    observed.analysis_spread = observed.analysis_mean;
    if (!observed.current) continue;
    const Operator& plan = *slots_[s].plan;
    const Equivalents equivalents(context_, plan, ensemble, observed.size());
    std::vector<double> row(ensemble.members());
    for (Index n = 0; n < observed.size(); ++n) {
      const Index o = plan.in_order(n);
      equivalents.get(o, row.data());
      const auto [mean, spread] = centre(row, 1);
      observed.analysis_mean[o] = mean;
      observed.analysis_spread[o] = spread;
    }
  }
}

void Observer::apply_again(std::size_t s, const Ensemble& states, double* to, Index stride) const {
  const Operator& plan = *slots_[s].plan;
  const Equivalents equivalents(context_, plan, states, observed_[s].size());
  parallel_for(observed_[s].size(), 4096, groups_.threads(), [&](Range part, int /*thread*/) {
    for (Index n = part.begin; n < part.end; ++n)
      equivalents.get(plan.in_order(n), to + plan.in_order(n) * stride);
  });
}

void Observer::clear() {
  for (std::size_t s = 0; s < observed_.size(); ++s) slots_[s].rows = std::move(observed_[s].rows);
  observed_.clear();
}

}  // namespace covey
