#include "framework/analysis/batch_analysis.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "framework/analysis/serial.hpp"
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

constexpr unsigned all_lanes = (1U << lanes) - 1;

template <class Visit>
void for_each_lane(unsigned set, Visit visit) {
  if (set == all_lanes) {
#pragma GCC unroll 16
    for (Index lane = 0; lane < lanes; ++lane) visit(lane);
    return;
  }
  for (; set != 0; set &= set - 1) visit(Index{std::countr_zero(set)});
}

/// Compares rough counts of multiply-adds, for p observations and a spectrum up to `bound`.
bool lanczos_is_cheaper(double m, double p, double values, double bound) {
  const double rank = std::min(m, p);
  const double steps = std::min(2 * rank + 2, 8 + 2.5 * std::sqrt(bound));
  constexpr double of_neighbours = 1.5;  // the batch's observations that this column does not use
  const double by_lanczos = of_neighbours * values * steps * Lanczos::step_cost(m, p);
  return by_lanczos < Solver::cost(m, p, values);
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

BatchAnalysis::LaneSet BatchAnalysis::choose_routes(const Batch& batch) {
  const AnalysisProblem& problem = batch.problem;
  const Index m = problem.members;
  Lanes counts{};
  Lanes traces{};
  bool independent = true;
  for (std::size_t n = 0; n < batch.tapering.sites().size(); ++n) {
    const double norm = squared_norm({batch.nearby.row(batch.tapering.sites()[n]), std::size_t(m)});
    const Lanes& weights = batch.tapering.weights()[n];
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) {
      counts[lane] += weights[lane] > 0 ? 1 : 0;
      traces[lane] += weights[lane] * norm;
    }
  }
  for (const ObservedSet& observed : problem.sets) independent &= !observed.set.correlation;

  const bool allowed = problem.settings.fast && solver_.traits().symmetric && independent;
  const double scale = problem.settings.prior * problem.settings.prior / double(m - 1);
  LaneSet reached = 0;
  LaneSet by_lanczos = 0;
  for (Index lane = 0; lane < std::ssize(batch.points); ++lane) {
    if (counts[lane] == 0) continue;
    reached |= 1U << lane;
    const double bound = 1 + scale * traces[lane];
    if (allowed && bound < Lanczos::spectral_limit &&
        lanczos_is_cheaper(double(m), counts[lane], double(batch.group.levels.size()), bound)) {
      by_lanczos |= 1U << lane;
    }
  }
  pending_.assign(batch.group.levels.size(), reached);
  for (std::size_t s = 0; batch.mask.any() && s < pending_.size(); ++s) {
    for_each_lane(reached, [&](Index lane) {
      if (!batch.mask.active(batch.group.levels[s].row(batch.points[lane])))
        pending_[s] ^= 1U << lane;
    });
  }
  return solver_.serial() != nullptr ? reached : by_lanczos;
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

BatchAnalysis::LaneSet BatchAnalysis::solve_values(const Batch& batch, Lanes& increment) {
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
  rows_.reshape(p, m + 1);
  for (Index n = 0; n < p; ++n) {
    std::copy_n(batch.nearby.row(batch.tapering.sites()[n]), m + 1, &rows_(n, 0));
  }
  weights_.resize(p);
  const double* tapers = batch.tapering.weights()[0].data();
  combine(weights_[0].data(), settings.prior * settings.prior / double(m - 1), tapers, 0, tapers,
          p * lanes);
  lanczos_.prepare(rows_, weights_);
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

void BatchAnalysis::weigh_rows(const Batch& batch, Index lane) {
  const AnalysisProblem& problem = batch.problem;
  const std::vector<Lanes>& weights = batch.tapering.weights();
  rows_.reshape(std::ranges::count_if(weights, [&](const Lanes& w) { return w[lane] > 0; }),
                problem.width);
  Index filled = 0;
  for (std::size_t n = 0; n < weights.size(); ++n) {
    const Index at = batch.tapering.sites()[n];
    const Site& site = batch.nearby.site(at);
    const ObservationSet& set = problem.sets[site.set].set;
    if (weights[n][lane] > 0) {
      const double* row = batch.nearby.row(at);
      combine(&rows_(filled++, 0), std::sqrt(weights[n][lane]), row, 0, row, problem.width);
      if (set.correlation) ids_.push_back(site.id);
    }
    if (!ids_.empty() && (n + 1 == weights.size() ||
                          batch.nearby.site(batch.tapering.sites()[n + 1]).set != site.set)) {
      const std::vector<Index> ids = std::exchange(ids_, {});
      decorrelate(set, ids, problem.members, rows_, filled - std::ssize(ids));
    }
  }
}

template <bool Gather>
void BatchAnalysis::move_columns(const Batch& batch, Ensemble& ensemble) {
  constexpr Index most = 8;
  constexpr Index ahead = 4;
  const Index m = batch.problem.members;
  const Index depth = std::ssize(pending_);
  const Index span = padded(depth);
  const bool strip = std::ssize(batch.points) == lanes && std::ranges::is_sorted(batch.points) &&
                     batch.points.back() - batch.points.front() == lanes - 1;
  // Levels often lie a power of two apart and share cache sets, so only a few are open at a time.
  for (Index top = 0; top < depth; top += most) {
    const Index count = std::min(most, depth - top);
    const LevelRows* levels = &batch.group.levels[top];
    const Index spacing = count > 1 ? levels[1].row(0) - levels[0].row(0) : 0;
    bool regular = strip;
    for (Index s = 0; s < count; ++s) {
      regular &=
          pending_[top + s] == all_lanes && levels[s].row(0) == levels[0].row(0) + s * spacing;
    }
    for (Index k = 0; k < m; ++k) {
      double* member = ensemble.member(k).data();
      double* packed = &columns_(0, k * span + top);
      for (Index s = 0; k + ahead < m && s < count; ++s) {
        const double* later = member + ahead * ensemble.stride() + levels[s].row(0);
        __builtin_prefetch(later + batch.points.front());
        __builtin_prefetch(later + batch.points.back());
      }
      if (regular) {
        double* stored = member + levels[0].row(batch.points[0]);
        Gather ? transpose(stored, spacing, count, lanes, packed, columns_.stride())
               : transpose(packed, columns_.stride(), lanes, count, stored, spacing);
        continue;
      }
      for (Index s = 0; s < count; ++s) {
        for_each_lane(pending_[top + s], [&](Index lane) {
          double& stored = member[levels[s].row(batch.points[lane])];
          double& value = packed[lane * columns_.stride() + s];
          (Gather ? value : stored) = Gather ? stored : value;
        });
      }
    }
  }
}

void BatchAnalysis::run_transforms(const Batch& batch, LaneSet chosen, Ensemble& ensemble,
                                   Profile& profile) {
  const Index depth = std::ssize(pending_);
  columns_.reshape(lanes, batch.problem.members * padded(depth));
  Stopwatch clock;
  move_columns<true>(batch, ensemble);
  profile.seconds[int(Phase::transform)] += clock.lap();
  for_each_lane(chosen, [&](Index lane) {
    weigh_rows(batch, lane);
    solver_.analyse(batch.problem, rows_, &columns_(lane, 0), padded(depth), depth);
  });
  profile.seconds[int(Phase::solve)] += clock.lap();
  move_columns<false>(batch, ensemble);
  profile.seconds[int(Phase::transform)] += clock.lap();
}

}  // namespace covey
