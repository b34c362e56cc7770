#include "framework/analysis/serial.hpp"
#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>
#include "framework/kernels/products.hpp"
#include "framework/kernels/rows.hpp"

namespace covey {
namespace {

/// Of a row [s d], with the prior inflation still to come.
void inflate(std::span<double> row, double prior) {
  for (double& value : row.first(row.size() - 1)) value *= prior;
}

void settle(const SerialFilter& filter, std::span<double> row) {
  const Index m = std::ssize(row) - 1;
  const double variance = squared_norm(row.first(m)) / double(m - 1);
  if (!std::isfinite(variance + row[m])) throw DivergenceError("the analysis has overflowed");
  const double gain = 1 / (double(m - 1) * (1 + variance));
  const double share = filter.gain_share(variance);
  combine(row.data(), std::sqrt(share * gain), row.data(), 0, row.data(), m);
  row[m] *= std::sqrt(gain / share);
}

/// Applies a settled row to a row of anomalies that ends in minus their mean, as [s d] does.
void apply_to_row(std::span<const double> settled, double taper, std::span<double> row) {
  const Index m = std::ssize(row) - 1;
  std::array<double, 4> sums{};
  Index k = 0;
  for (; k + 4 <= m; k += 4) {
    for (int i = 0; i < 4; ++i) sums[i] += row[k + i] * settled[k + i];
  }
  for (; k < m; ++k) sums[0] += row[k] * settled[k];
  const double h = taper * (sums[0] + sums[1] + (sums[2] + sums[3]));
  combine(row.data(), 1, row.data(), -h, settled.data(), m + 1);
}

/// Collective. This rank's turn of one set: rows of consecutive ids, in order.
Matrix deal_out(const Communicator& communicator, const std::vector<OrderedRow>& rows, Index set,
                Index width) {
  std::vector<Index> ids;
  std::vector<double> values;
  Index last = 0;
  for (const OrderedRow& row : rows) {
    if (row.set != set) continue;
    ids.push_back(row.id);
    values.insert(values.end(), row.values, row.values + width);
    last = std::max(last, row.id);
  }
  const Index turn = communicator.reduced(last, Reduction::maximum) / communicator.size() + 1;
  std::vector<int> ranks(ids.size());
  std::ranges::transform(ids, ranks.begin(), [=](Index id) { return int(id / turn); });
  const Exchange exchange(communicator, ranks);
  ids = exchange.forward(ids);
  values = exchange.forward(values, width);

  std::vector<std::pair<Index, Index>> order(ids.size());
  for (Index n = 0; n < std::ssize(ids); ++n) order[n] = {ids[n], n};
  std::ranges::sort(order);
  Matrix dealt(std::ssize(ids), width);
  for (Index n = 0; n < dealt.rows(); ++n) {
    std::copy_n(&values[order[n].second * width], width, &dealt(n, 0));
  }
  return dealt;
}

/// Takes observations into `state`, whose rows are [transform, −mean weight].
void accumulate(const SerialFilter& filter, double prior, Matrix rows, Matrix& state) {
  const Index m = state.rows();
  Matrix current(1, m + 1);
  for (Index n = 0; n < rows.rows(); ++n) {
    inflate(rows.row(n), prior);
    multiply({1, m, m + 1, Left{&rows(n, 0), 0, 1}, state.data(), state.stride(), current.data(),
              current.stride()});
    current(0, m) += rows(n, m);
    settle(filter, current.row(0));
    for (Index k = 0; k < m; ++k) apply_to_row(current.row(0), 1, state.row(k));
  }
}

}  // namespace

void check_serial_sets(const Communicator& communicator, const AnalysisProblem& problem,
                       const std::vector<LevelGroup>& level_groups) {
  communicator.together([&] {
    for (std::size_t s = 0; s < problem.sets.size(); ++s) {
      const ObservationSet& set = problem.sets[s].set;
      if (!set.assimilate) continue;
      if (set.correlation) {
        throw InputError(fmt::format(
            "observations {}: a serial filter needs independent errors; use etkf or estkf",
            set.name));
      }
      if (std::ranges::any_of(level_groups,
                              [&](const LevelGroup& p) { return p.localized && !p.sets[s]; })) {
        throw InputError(fmt::format(
            "observations {}: in a localized serial filter each set must update the same fields; "
            "use etkf or estkf",
            set.name));
      }
    }
  });
}

Weights serial_weights(const Communicator& communicator, const SerialFilter& filter,
                       const AnalysisProblem& problem, const std::vector<OrderedRow>& rows) {
  const Index m = problem.members;
  Matrix state(m, m + 1);
  for (Index i = 0; i < m; ++i) {
    std::ranges::fill(state.row(i), 0.0);
    state(i, i) = 1;
  }
  for (Index set = 0; set < std::ssize(problem.sets); ++set) {
    const Matrix dealt = deal_out(communicator, rows, set, m + 1);
    for (int rank = 0; rank < communicator.size(); ++rank) {
      communicator.together([&] {
        if (rank == communicator.rank()) accumulate(filter, problem.settings.prior, dealt, state);
      });
      communicator.broadcast_bytes(
          std::as_writable_bytes(std::span(state.data(), m * state.stride())), rank);
    }
  }
  Weights weights{std::vector<double>(m), Matrix(m, m)};
  for (Index i = 0; i < m; ++i) {
    std::copy_n(&state(i, 0), m, &weights.transform(i, 0));
    weights.mean[i] = -state(i, m);
  }
  return weights;
}

void apply_settled(const double* row, const Lanes& taper, std::span<Lanes> anomalies, Lanes& mean) {
  const Index m = std::ssize(anomalies);
  Lanes h{};
  for (Index k = 0; k < m; ++k) {
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) h[lane] += row[k] * anomalies[k][lane];
  }
  for (Index lane = 0; lane < lanes; ++lane) {
    h[lane] *= taper[lane];
    mean[lane] += h[lane] * row[m];
  }
  for (Index k = 0; k < m; ++k) {
    const double u = row[k];
#pragma omp simd
    for (Index lane = 0; lane < lanes; ++lane) anomalies[k][lane] -= u * h[lane];
  }
}

void Wavefront::begin(const AnalysisProblem& problem, std::span<double> row) {
  inflate(row, problem.settings.prior);
}

void Wavefront::apply(std::span<const double> settled, double taper, std::span<double> row) {
  apply_to_row(settled, taper, row);
}

void Wavefront::finish(std::span<double> row) { settle(filter_, row); }

Index Wavefront::find(Index set, Index id) const {
  const auto key = [&](Index n) { return std::pair(nearby_->site(n).set, nearby_->site(n).id); };
  const auto sites = std::views::iota(Index{0}, nearby_->size());
  return std::ranges::lower_bound(sites, std::pair(set, id), {}, key) - sites.begin();
}

void Wavefront::weigh_earlier(Index site, const AnalysisProblem& problem) {
  const Localization& localization = problem.settings.localization;
  const Site& here = nearby_->site(site);
  nearby_->find({here.place, 0}, earlier_);
  earlier_.erase(std::ranges::lower_bound(earlier_, site), earlier_.end());
  const Index count = std::ssize(earlier_);
  tapers_.resize((count + lanes - 1) / lanes);
  vertical_.assign(tapers_.size(), Lanes{});
  const bool by_level = here.has_level;
  for (Index group = 0; group < std::ssize(tapers_); ++group) {
    std::array<Lanes, 3> places{};
    Lanes radii{};
    for (Index lane = 0; lane < lanes; ++lane) {
      const Site& other = nearby_->site(earlier_[std::min(group * lanes + lane, count - 1)]);
      for (int axis = 0; axis < 3; ++axis) places[axis][lane] = other.place[axis];
      radii[lane] = other.radius;
      if (by_level && other.has_level) {
        vertical_[group][lane] = std::abs(other.level - here.level) /
                                 problem.vertical.radius_between(other.set, here.set);
      }
    }
    distance_ratios(space_.metric(), places, here.place, 1, tapers_[group]);
    for (Index lane = 0; lane < lanes; ++lane) tapers_[group][lane] /= radii[lane];
  }
  apply_taper(localization.taper, tapers_);
  if (!by_level) return;
  apply_taper(localization.taper, vertical_);
  for (Index n = 0; n < count; ++n)
    tapers_[n / lanes][n % lanes] *= vertical_[n / lanes][n % lanes];
}

bool Wavefront::try_to_settle(Index site, const AnalysisProblem& problem) {
  weigh_earlier(site, problem);
  const auto taper = [&](Index n) { return tapers_[n / lanes][n % lanes]; };
  // The latest unsettled one is likely to be settled last, so few sites are tried often.
  for (Index n = std::ssize(earlier_) - 1; n >= 0; --n) {
    if (taper(n) > 0 && !settled_[earlier_[n]]) {
      waiting_[earlier_[n]].push_back(site);
      return false;
    }
  }
  for (Index n = 0; n < std::ssize(earlier_); ++n) {
    if (taper(n) > 0) apply(rows_.row(earlier_[n]), taper(n), rows_.row(site));
  }
  finish(rows_.row(site));
  release(site);
  return true;
}

void Wavefront::release(Index site) {
  settled_[site] = true;
  for (const Index waiting : std::exchange(waiting_[site], {})) {
    ready_.push_back(waiting);
    std::ranges::push_heap(ready_, std::greater{});
  }
}

void Wavefront::pass_on(const std::vector<Index>& exports, const std::vector<Index>& own_sites) {
  std::vector<int> ranks;
  std::vector<std::array<Index, 2>> names;
  std::vector<double> values;
  for (const Index n : exports) {
    const Index site = own_sites[nearby_->exported()[n]];
    ranks.push_back(nearby_->importers()[n]);
    names.push_back({nearby_->site(site).set, nearby_->site(site).id});
    values.insert(values.end(), rows_.row(site).begin(), rows_.row(site).end());
  }
  const Exchange exchange(communicator_, ranks);
  names = exchange.forward(names);
  values = exchange.forward(values, rows_.columns());
  for (Index n = 0; n < std::ssize(names); ++n) {
    const Index site = find(names[n][0], names[n][1]);
    std::copy_n(&values[n * rows_.columns()], rows_.columns(), &rows_(site, 0));
    release(site);
  }
}

void Wavefront::run(const AnalysisProblem& problem, const std::vector<Site>& own,
                    std::vector<const double*>& rows) {
  if (communicator_.any(!nearby_ || !nearby_->serves(own))) {
    std::vector<Ball> targets(own.size());
    std::ranges::transform(own, targets.begin(), [](const Site& s) { return Ball{s.place, 0}; });
    nearby_.emplace(communicator_, space_, own, targets);
  }
  const Index count = nearby_->size();
  rows_.reshape(count, width(problem));
  settled_.assign(count, false);
  waiting_.assign(count, {});
  std::vector<Index> own_sites(own.size());
  for (std::size_t o = 0; o < own.size(); ++o) {
    own_sites[o] = find(own[o].set, own[o].id);
    const std::span<double> row = rows_.row(own_sites[o]);
    std::copy_n(rows[o], row.size(), row.begin());
    begin(problem, row);
    rows[o] = row.data();
  }
  std::vector<std::vector<Index>> exports_of(count);
  for (Index n = 0; n < std::ssize(nearby_->exported()); ++n) {
    exports_of[own_sites[nearby_->exported()[n]]].push_back(n);
  }

  ready_ = own_sites;
  std::ranges::make_heap(ready_, std::greater{});
  do {
    std::vector<Index> exports;
    communicator_.together([&] {
      while (!ready_.empty()) {
        std::ranges::pop_heap(ready_, std::greater{});
        const Index site = ready_.back();
        ready_.pop_back();
        if (!try_to_settle(site, problem)) continue;
        exports.insert(exports.end(), exports_of[site].begin(), exports_of[site].end());
      }
    });
    pass_on(exports, own_sites);
  } while (communicator_.any(!ready_.empty()));
}

}  // namespace covey
