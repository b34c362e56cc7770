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

void BatchAnalysis::run(const Work& work, Ensemble& ensemble, Profile& profile) {
  if (solver_.serial() != nullptr) inflate_out_of_reach(work, ensemble);
  if (work.tapering.sites().empty()) return;
  const Stopwatch clock;
  if (const LaneSet chosen = choose_routes(work)) run_by_value(work, chosen, ensemble);
  profile.seconds[int(Phase::solve)] += clock.seconds();
  LaneSet rest = 0;
  for (const LaneSet set : pending_) rest |= set;
  if (rest != 0) run_transforms(work, rest, ensemble, profile);
}

BatchAnalysis::LaneSet BatchAnalysis::choose_routes(const Work& work) {
  const Step& step = work.step;
  const Index m = step.members;
  Lanes counts{};
  Lanes traces{};
  bool independent = true;
  for (std::size_t n = 0; n < work.tapering.sites().size(); ++n) {
    const double norm = squared_norm({work.nearby.row(work.tapering.sites()[n]), std::size_t(m)});
    const Lanes& weights = work.tapering.weights()[n];
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) {
      counts[lane] += weights[lane] > 0 ? 1 : 0;
      traces[lane] += weights[lane] * norm;
    }
  }
  for (const ObservedSet& observed : step.sets) independent &= !observed.set.correlation;

  const bool allowed = step.options.fast && solver_.traits().symmetric && independent;
  const double scale = step.options.prior * step.options.prior / double(m - 1);
  LaneSet reached = 0;
  LaneSet by_lanczos = 0;
  for (Index lane = 0; lane < std::ssize(work.points); ++lane) {
    if (counts[lane] == 0) continue;
    reached |= 1U << lane;
    const double bound = 1 + scale * traces[lane];
    if (allowed && bound < Lanczos::spectral_limit &&
        lanczos_is_cheaper(double(m), counts[lane], double(work.pass.slices.size()), bound)) {
      by_lanczos |= 1U << lane;
    }
  }
  pending_.assign(work.pass.slices.size(), reached);
  for (std::size_t s = 0; work.layout.any_masked() && s < pending_.size(); ++s) {
    for_each_lane(reached, [&](Index lane) {
      if (!work.layout.active(work.pass.slices[s] + work.points[lane])) pending_[s] ^= 1U << lane;
    });
  }
  return solver_.serial() != nullptr ? reached : by_lanczos;
}

void BatchAnalysis::inflate_out_of_reach(const Work& work, Ensemble& ensemble) {
  const double prior = work.step.options.state_prior;
  const Index m = work.step.members;
  scratch_.reshape(1, m);
  for (Index lane = 0; prior != 1 && lane < std::ssize(work.points); ++lane) {
    const auto reaches = [&](const Lanes& weights) { return weights[lane] > 0; };
    if (std::ranges::any_of(work.tapering.weights(), reaches)) continue;
    for (const Index slice : work.pass.slices) {
      const Index row = slice + work.points[lane];
      if (!work.layout.active(row)) continue;
      for (Index k = 0; k < m; ++k) scratch_(0, k) = ensemble.member(k)[row];
      const double mean = centre(scratch_.row(0), prior).mean;
      for (Index k = 0; k < m; ++k) ensemble.member(k)[row] = mean + scratch_(0, k);
    }
  }
}

BatchAnalysis::LaneSet BatchAnalysis::solve_values(const Work& work, Lanes& increment) {
  if (solver_.serial() == nullptr) return lanczos_.solve(values_, increment);
  for (std::size_t n = 0; n < work.tapering.sites().size(); ++n) {
    apply_settled(work.nearby.row(work.tapering.sites()[n]), work.tapering.weights()[n], values_,
                  increment);
  }
  for (double& value : increment) value *= work.step.options.prior;
  return 0;
}

void BatchAnalysis::prepare_lanczos(const Work& work) {
  const AnalysisOptions& options = work.step.options;
  const Index m = work.step.members;
  const Index p = std::ssize(work.tapering.sites());
  rows_.reshape(p, m + 1);
  for (Index n = 0; n < p; ++n) {
    std::copy_n(work.nearby.row(work.tapering.sites()[n]), m + 1, &rows_(n, 0));
  }
  weights_.resize(p);
  const double* tapers = work.tapering.weights()[0].data();
  combine(weights_[0].data(), options.prior * options.prior / double(m - 1), tapers, 0, tapers,
          p * lanes);
  lanczos_.prepare(rows_, weights_);
}

void BatchAnalysis::run_by_value(const Work& work, LaneSet chosen, Ensemble& ensemble) {
  const AnalysisOptions& options = work.step.options;
  const Matrix& rotation = work.step.rotation;
  const Index m = work.step.members;
  const double gain = options.state_prior / options.prior;
  if (solver_.serial() == nullptr) prepare_lanczos(work);
  for (auto* members : {&values_, &anomalies_, &rotated_}) members->resize(m);

  for (std::size_t s = 0; s < pending_.size(); ++s) {
    const LaneSet active = pending_[s] & chosen;
    if (active == 0) continue;
    double* slice = ensemble.data() + work.pass.slices[s];
    Lanes mean{};
    for (Index k = 0; k < m; ++k) {
      const double* member = slice + k * ensemble.stride();
      Lanes& anomaly = anomalies_[k];
      if (active != all_lanes) anomaly = {};
      for_each_lane(active, [&](Index lane) {
        anomaly[lane] = member[work.points[lane]] - slice[work.points[lane]];
      });
#pragma omp simd
      for (Index lane = 0; lane < lanes; ++lane) mean[lane] += anomaly[lane];
      // What the next batches read arrives during the solve.
      for (Index lane = 0; lane < std::ssize(work.points); lane += 4) {
        __builtin_prefetch(member + work.points[lane] + 8, 0, 2);
      }
    }
    for (double& sum : mean) sum /= double(m);
    for (Lanes& member : anomalies_)
      combine(member.data(), 1, member.data(), -1, mean.data(), lanes);

    values_ = anomalies_;
    Lanes increment{};
    const LaneSet done = active & ~solve_values(work, increment);
    const double factor = options.state_prior * options.posterior;
    combine(values_[0].data(), factor * (1 - options.relax_perturbations), values_[0].data(),
            factor * options.relax_perturbations, anomalies_[0].data(), m * lanes);
    if (rotation.rows() > 0) {
      multiply({m, m, lanes, Left{rotation.data(), 1, rotation.stride()}, values_[0].data(), lanes,
                rotated_[0].data(), lanes});
      std::swap(values_, rotated_);
    }
    for_each_lane(done, [&](Index lane) {
      mean[lane] = slice[work.points[lane]] + (mean[lane] + gain * increment[lane]);
    });
    for (Index k = 0; k < m; ++k) {
      double* member = slice + k * ensemble.stride();
      for_each_lane(done,
                    [&](Index lane) { member[work.points[lane]] = mean[lane] + values_[k][lane]; });
    }
    pending_[s] &= ~done;
  }
}

void BatchAnalysis::weigh_rows(const Work& work, Index lane) {
  const Step& step = work.step;
  const std::vector<Lanes>& weights = work.tapering.weights();
  rows_.reshape(std::ranges::count_if(weights, [&](const Lanes& w) { return w[lane] > 0; }),
                step.width);
  Index filled = 0;
  for (std::size_t n = 0; n < weights.size(); ++n) {
    const Index at = work.tapering.sites()[n];
    const Site& site = work.nearby.site(at);
    const ObservationSet& set = step.sets[site.set].set;
    if (weights[n][lane] > 0) {
      const double* row = work.nearby.row(at);
      combine(&rows_(filled++, 0), std::sqrt(weights[n][lane]), row, 0, row, step.width);
      if (set.correlation) ids_.push_back(site.id);
    }
    if (!ids_.empty() && (n + 1 == weights.size() ||
                          work.nearby.site(work.tapering.sites()[n + 1]).set != site.set)) {
      const std::vector<Index> ids = std::exchange(ids_, {});
      decorrelate(set, ids, step.members, rows_, filled - std::ssize(ids));
    }
  }
}

template <bool Gather>
void BatchAnalysis::move_columns(const Work& work, Ensemble& ensemble) {
  constexpr Index levels = 8;
  constexpr Index ahead = 4;
  const Index m = work.step.members;
  const Index depth = std::ssize(pending_);
  const Index span = padded(depth);
  const bool strip = std::ssize(work.points) == lanes && std::ranges::is_sorted(work.points) &&
                     work.points.back() - work.points.front() == lanes - 1;
  // Levels often lie a power of two apart and share cache sets, so only a few are open at a time.
  for (Index top = 0; top < depth; top += levels) {
    const Index count = std::min(levels, depth - top);
    const Index* slices = &work.pass.slices[top];
    const Index spacing = count > 1 ? slices[1] - slices[0] : 0;
    bool regular = strip;
    for (Index s = 0; s < count; ++s) {
      regular &= pending_[top + s] == all_lanes && slices[s] == slices[0] + s * spacing;
    }
    for (Index k = 0; k < m; ++k) {
      double* member = ensemble.member(k).data();
      double* packed = &columns_(0, k * span + top);
      for (Index s = 0; k + ahead < m && s < count; ++s) {
        const double* later = member + ahead * ensemble.stride() + slices[s];
        __builtin_prefetch(later + work.points.front());
        __builtin_prefetch(later + work.points.back());
      }
      if (regular) {
        double* stored = member + slices[0] + work.points[0];
        Gather ? transpose(stored, spacing, count, lanes, packed, columns_.stride())
               : transpose(packed, columns_.stride(), lanes, count, stored, spacing);
        continue;
      }
      for (Index s = 0; s < count; ++s) {
        for_each_lane(pending_[top + s], [&](Index lane) {
          double& stored = member[slices[s] + work.points[lane]];
          double& value = packed[lane * columns_.stride() + s];
          (Gather ? value : stored) = Gather ? stored : value;
        });
      }
    }
  }
}

void BatchAnalysis::run_transforms(const Work& work, LaneSet chosen, Ensemble& ensemble,
                                   Profile& profile) {
  const Index depth = std::ssize(pending_);
  columns_.reshape(lanes, work.step.members * padded(depth));
  Stopwatch clock;
  move_columns<true>(work, ensemble);
  profile.seconds[int(Phase::transform)] += clock.lap();
  for_each_lane(chosen, [&](Index lane) {
    weigh_rows(work, lane);
    solver_.analyse(work.step, rows_, &columns_(lane, 0), padded(depth), depth);
  });
  profile.seconds[int(Phase::solve)] += clock.lap();
  move_columns<false>(work, ensemble);
  profile.seconds[int(Phase::transform)] += clock.lap();
}

}  // namespace covey
