#include "framework/analysis/batch_analysis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "framework/analysis/serial.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// A serial filter takes a column of more values than this by itself, with those in vectors.
constexpr std::size_t most_levels_by_value = 4;

/// For p observations and a trace up to `bound`.
double lanczos_steps(double m, double p, double bound) {
  return std::min(2 * std::min(m, p) + 2, 8 + 2.5 * std::sqrt(bound));
}

/// Rough counts of multiply-adds: of Lanczos on the rows, and on a column's sums.
double cost_on_rows(double m, double p, double values, double bound) {
  constexpr double of_neighbours = 1.5;  // the batch's observations that this column does not use
  return of_neighbours * values * lanczos_steps(m, p, bound) * Lanczos::step_cost(m, p);
}
double cost_on_sums(double m, double p, double values, double bound) {
  return 0.6 * p * m * (m + 20) + values * lanczos_steps(m, p, bound) * (m * m + 3000) + 120000;
}

}  // namespace

void BatchAnalysis::run(const Batch& batch, Ensemble& ensemble, Profile& profile) {
  if (solver_.serial() != nullptr) inflate_out_of_reach(batch, ensemble);
  if (batch.tapering.sites().empty()) return;
  const Stopwatch clock;
  if (const LaneSet chosen = choose_routes(batch)) run_by_value(batch, chosen, ensemble);
  profile.seconds[int(Phase::solve)] += clock.seconds();
  LaneSet rest = 0;
  for (const LaneSet set : pending_) rest |= set;
  if (rest != 0) run_transforms(batch, rest, ensemble, profile);
}

LaneSet BatchAnalysis::choose_lanczos(const Batch& batch, const Lanes& counts) const {
  const AnalysisProblem& problem = batch.problem;
  const auto correlated = [](const ObservedSet& one) { return bool(one.set.correlation); };
  if (!Lanczos::serves(solver_.form()) || std::ranges::any_of(problem.sets, correlated)) return 0;
  const auto m = double(problem.members);
  const auto depth = double(batch.group.levels.size());
  Lanes by_column{};
  LaneSet chosen = 0;
  for (Index lane = 0; lane < std::ssize(batch.points); ++lane) {
    by_column[lane] = solver_.cost(m, counts[lane], depth);
    if (counts[lane] > 0 && cost_on_rows(m, counts[lane], depth, 1) < by_column[lane])
      chosen |= 1U << lane;
  }

  // A lane that fails on a part of its trace fails on the whole.
  constexpr std::size_t between_checks = 256;
  const std::vector<Index>& sites = batch.tapering.sites();
  const double scale = problem.settings.prior * problem.settings.prior / (m - 1);
  Lanes traces{};
  for (std::size_t n = 0; n < sites.size() && chosen != 0; ++n) {
    const double norm = squared_norm({batch.nearby.row(sites[n]), std::size_t(m)});
    const Lanes& weights = batch.tapering.weights()[n];
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) traces[lane] += weights[lane] * norm;
    if ((n + 1) % between_checks != 0 && n + 1 != sites.size()) continue;
    for_each_lane(chosen, [&](Index lane) {
      const double bound = 1 + scale * traces[lane];
      double other = by_column[lane];
      if (solver_.form() == ClosedForm::symmetric_root)
        other = std::min(other, cost_on_sums(m, counts[lane], depth, bound));
      if (!(bound < Lanczos::spectral_limit) ||
          cost_on_rows(m, counts[lane], depth, bound) >= other)
        chosen ^= 1U << lane;
    });
  }
  return chosen;
}

LaneSet BatchAnalysis::choose_routes(const Batch& batch) {
  Lanes counts{};
  for (const Lanes& weights : batch.tapering.weights()) {
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) counts[lane] += weights[lane] > 0 ? 1 : 0;
  }
  LaneSet reached = 0;
  for (Index lane = 0; lane < std::ssize(batch.points); ++lane)
    reached |= LaneSet{counts[lane] > 0} << lane;
  pending_.assign(batch.group.levels.size(), reached);
  for (std::size_t s = 0; batch.mask.any() && s < pending_.size(); ++s) {
    for_each_lane(reached, [&](Index lane) {
      if (!batch.mask.active(batch.group.levels[s].row(batch.points[lane])))
        pending_[s] ^= 1U << lane;
    });
  }
  if (solver_.serial() == nullptr) return choose_lanczos(batch, counts);
  return pending_.size() <= most_levels_by_value ? reached : 0;
}

void BatchAnalysis::inflate_out_of_reach(const Batch& batch, Ensemble& ensemble) {
  const double prior = batch.problem.settings.state_prior;
  const Index m = batch.problem.members;
  scratch_.reshape(1, m);
  for (Index lane = 0; prior != 1 && lane < std::ssize(batch.points); ++lane) {
    const auto reaches = [&](const Lanes& weights) { return weights[lane] > 0; };
    if (std::ranges::any_of(batch.tapering.weights(), reaches)) continue;
    for (const LevelRows& level : batch.group.levels) {
      const Index row = level.row(batch.points[lane]);
      if (!batch.mask.active(row)) continue;
      for (Index k = 0; k < m; ++k) scratch_(0, k) = ensemble.member(k)[row];
      const double mean = centre(scratch_.row(0), prior).mean;
      for (Index k = 0; k < m; ++k) ensemble.member(k)[row] = mean + scratch_(0, k);
    }
  }
}

LaneSet BatchAnalysis::solve_values(const Batch& batch, Lanes& increment) {
  if (solver_.serial() == nullptr) return lanczos_.solve(values_, increment);
  for (std::size_t n = 0; n < batch.tapering.sites().size(); ++n) {
    apply_settled(batch.nearby.row(batch.tapering.sites()[n]), batch.tapering.weights()[n], values_,
                  increment);
  }
  for (double& value : increment) value *= batch.problem.settings.prior;
  return 0;
}

void BatchAnalysis::prepare_lanczos(const Batch& batch) {
  const AnalysisSettings& settings = batch.problem.settings;
  const Index m = batch.problem.members;
  const Index p = std::ssize(batch.tapering.sites());
  rows_.reshape(p, batch.problem.width);
  for (Index n = 0; n < p; ++n) {
    std::copy_n(batch.nearby.row(batch.tapering.sites()[n]), rows_.columns(), &rows_(n, 0));
  }
  weights_.resize(p);
  const double* tapers = batch.tapering.weights()[0].data();
  combine(weights_[0].data(), settings.prior * settings.prior / double(m - 1), tapers, 0, tapers,
          p * lanes);
  lanczos_.prepare(rows_, weights_, settings.prior);
}

Lanes BatchAnalysis::load_anomalies(const Batch& batch, const double* level, LaneSet active,
                                    Index stride) {
  const Index m = batch.problem.members;
  Lanes mean{};
  for (Index k = 0; k < m; ++k) {
    const double* member = level + k * stride;
    Lanes& anomaly = anomalies_[k];
    if (active != all_lanes) anomaly = {};
    for_each_lane(active, [&](Index lane) {
      anomaly[lane] = member[batch.points[lane]] - level[batch.points[lane]];
    });
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) mean[lane] += anomaly[lane];
    // What the next batches read arrives during the solve.
    for (Index lane = 0; lane < std::ssize(batch.points); lane += 4) {
      __builtin_prefetch(member + batch.points[lane] + 8, 0, 2);
    }
  }
  for (double& sum : mean) sum /= double(m);
  for (Lanes& member : anomalies_) combine(member.data(), 1, member.data(), -1, mean.data(), lanes);
  return mean;
}

void BatchAnalysis::inflate_and_rotate(const AnalysisProblem& problem) {
  const AnalysisSettings& settings = problem.settings;
  const Matrix& rotation = problem.rotation;
  const Index m = problem.members;
  const double factor = settings.state_prior * settings.posterior;
  combine(values_[0].data(), factor * (1 - settings.relax_perturbations), values_[0].data(),
          factor * settings.relax_perturbations, anomalies_[0].data(), m * lanes);
  if (rotation.rows() == 0) return;
  multiply({m, m, lanes, Left{rotation.data(), 1, rotation.stride()}, values_[0].data(), lanes,
            rotated_[0].data(), lanes});
  std::swap(values_, rotated_);
}

void BatchAnalysis::run_by_value(const Batch& batch, LaneSet chosen, Ensemble& ensemble) {
  const Index m = batch.problem.members;
  const double gain = batch.problem.settings.state_prior / batch.problem.settings.prior;
  if (solver_.serial() == nullptr) prepare_lanczos(batch);
  for (auto* members : {&values_, &anomalies_, &rotated_}) members->resize(m);
  for (std::size_t s = 0; s < pending_.size(); ++s) {
    const LaneSet active = pending_[s] & chosen;
    if (active == 0) continue;
    double* level = ensemble.data() + batch.group.levels[s].row(0);
    Lanes mean = load_anomalies(batch, level, active, ensemble.stride());
    values_ = anomalies_;
    Lanes increment{};
    const LaneSet done = active & ~solve_values(batch, increment);
    inflate_and_rotate(batch.problem);
    for_each_lane(done, [&](Index lane) {
      mean[lane] = level[batch.points[lane]] + (mean[lane] + gain * increment[lane]);
    });
    for (Index k = 0; k < m; ++k) {
      double* member = level + k * ensemble.stride();
      for_each_lane(
          done, [&](Index lane) { member[batch.points[lane]] = mean[lane] + values_[k][lane]; });
    }
    pending_[s] &= ~done;
  }
}

void BatchAnalysis::run_transforms(const Batch& batch, LaneSet chosen, Ensemble& ensemble,
                                   Profile& profile) {
  Stopwatch clock;
  pack_.gather(ensemble, batch.points, batch.group.levels, pending_);
  profile.seconds[int(Phase::transform)] += clock.lap();
  for_each_lane(chosen, [&](Index lane) {
    observations_.take(batch.problem, batch.nearby, batch.tapering, lane);
    solver_.analyse(batch.problem, observations_, pack_.column(lane), pack_.stride(),
                    pack_.count(lane), std::ssize(pending_));
  });
  profile.seconds[int(Phase::solve)] += clock.lap();
  pack_.scatter(ensemble);
  profile.seconds[int(Phase::transform)] += clock.lap();
}

}  // namespace covey
