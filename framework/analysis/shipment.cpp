#include "framework/analysis/shipment.hpp"

#include <bit>
#include <map>

#include "framework/parallel/threads.hpp"
#include "framework/state/stored_members.hpp"

namespace covey {
namespace {

std::vector<Range> rows_of(const std::vector<LevelGroup>& level_groups,
                           const std::vector<BatchView>& views) {
  std::vector<Range> rows;
  for (const LevelGroup& group : level_groups) {
    if (!group.localized) continue;
    std::vector<Range> runs;
    for (const BatchView& view : views) {
      for (const Index point : view.grid == group.grid ? view.points : Points()) {
        if (runs.empty() || runs.back().end != point) runs.push_back({point, point});
        ++runs.back().end;
      }
    }
    for (const LevelRows& level : group.levels) {
      for (const Range run : runs) rows.push_back({level.row(run.begin), level.row(run.end)});
    }
  }
  return rows;
}

/// Calls `move(stored, packed)` on the values of some rows. Those come in short runs far apart, so
/// it fetches the next member's meanwhile.
template <class Packed, class Move>
void for_each_value(Ensemble& ensemble, RowRanges rows, Packed& packed, int threads, Move move) {
  parallel_for(ensemble.members(), 8, threads, [&](Range members, int /*thread*/) {
    for (Index k = members.begin; k < members.end; ++k) {
      const Index ahead = k + 1 < ensemble.members() ? ensemble.stride() : 0;
      auto* next = packed.member(k).data();
      for (const Range run : rows) {
        double* stored = ensemble.member(k).data() + run.begin;
        const Index size = run.size();
        for (Index n = 0; n < size + 7; n += 8)
          __builtin_prefetch(stored + ahead + std::min(n, size - 1), 0, 2);
#pragma omp simd
        for (Index n = 0; n < size; ++n) move(stored[n], next[n]);
        next += size;
      }
    }
  });
}

/// In their global order.
std::vector<Index> sites_near(const Neighbourhood& nearby, const std::vector<BatchView>& views) {
  std::vector<Index> sites;
  std::vector<bool> listed(nearby.size());
  std::vector<Index> found;
  for (auto view = views.begin(); view != views.end();) {
    // One search serves a few neighbours.
    Ball ball = view->bounds;
    const double widest = 6 * ball.radius;
    Box box;
    for (box.include(ball.centre, ball.radius); ++view != views.end(); ball = ball_around(box)) {
      box.include(view->bounds.centre, view->bounds.radius);
      if (ball_around(box).radius > widest) break;
    }
    found.clear();
    nearby.collect(ball, found);
    for (const Index site : found) {
      if (!listed[site]) sites.push_back(site);
      listed[site] = true;
    }
  }
  std::ranges::sort(sites);
  return sites;
}

}  // namespace

void Shipment::allocate(Index rows, Index members) {
  const Index stride = padded(rows) | 8;
  double* start = channel_.shared.data() + channel_.shipments++ % 2 * (channel_.shared.size() / 2);
  if (channel_.shared.empty()) {
    if (!pool_.empty()) {
      memory_ = std::move(pool_.back());
      pool_.pop_back();
    }
    memory_.reserve(Index(std::bit_ceil(std::size_t(stride * members))));
    start = memory_.data();
  }
  values_ = {start, rows, int(members), stride};
}

Shipment::~Shipment() {
  if (memory_.data() != nullptr) pool_.push_back(std::move(memory_));
}

Shipment::Shipment(const LocalProblem& local, const Batches& batches,
                   std::span<const Index> numbers, int threads, Channel& channel,
                   ShipmentPool& pool)
    : channel_(channel), pool_(pool) {
  std::vector<BatchView> views;
  views.reserve(numbers.size());
  batches_.reserve(numbers.size());
  for (const Index number : numbers) {
    const BatchView& view = views.emplace_back(batches.view(number));
    batches_.push_back({view.places, view.bounds, view.grid, batches.all()[number].columns()});
  }
  origins_ = rows_of(local.level_groups, views);
  allocate(size_of(origins_), local.problem.members);
  for_each_value(local.ensemble, origins_, values_, threads,
                 [](double stored, double& packed) { packed = stored; });
  for (const LevelGroup& group : local.level_groups) {
    for (const BatchView& view : views) {
      if (!group.column_z || view.grid != group.grid) continue;
      for (const Index point : view.points) z_.push_back(group.z_at(point));
    }
  }
  for (const Range run : origins_) {
    for (Index row = run.begin; local.mask.any() && row < run.end; ++row)
      wet_.push_back(local.mask.active(row) ? 1 : 0);
  }
  const std::vector<Index> sites = sites_near(local.nearby, views);
  const Index known = channel_.count;
  channel_.places.resize(local.nearby.size(), -1);
  for (const Index site : sites) {
    sites_.push_back(local.nearby.site(site));
    if (channel_.places[site] < 0) {
      channel_.places[site] = channel_.count++;
      const double* row = local.nearby.row(site);
      observed_.insert(observed_.end(), row, row + local.problem.width);
    }
    places_.push_back(channel_.places[site]);
  }
  sizes_ = {std::ssize(batches_), std::ssize(sites_), channel_.count - known,
            values_.rows(),       std::ssize(wet_),   std::ssize(z_)};
}

Shipment::Shipment(const Sizes& sizes, const AnalysisProblem& problem, Channel& channel,
                   ShipmentPool& pool)
    : channel_(channel),
      pool_(pool),
      sizes_(sizes),
      batches_(sizes.batches),
      wet_(sizes.mask),
      z_(sizes.z),
      sites_(sizes.sites),
      places_(sizes.sites),
      observed_(sizes.new_sites * problem.width) {
  allocate(sizes.rows, problem.members);
}

std::span<std::byte> Shipment::result() {
  if (!channel_.shared.empty()) return {&token_, 1};
  return std::as_writable_bytes(std::span(values_.data(), values_.stride() * values_.members()));
}

std::vector<std::span<std::byte>> Shipment::contents() {
  const auto bytes = [](auto& items) { return std::as_writable_bytes(std::span(items)); };
  return {bytes(batches_), bytes(wet_),      bytes(z_), bytes(sites_),
          bytes(places_),  bytes(observed_), result()};
}

void Shipment::unpack(Ensemble& ensemble, int threads) const {
  for_each_value(ensemble, origins_, values_, threads,
                 [](double& stored, double packed) { stored = packed; });
}

void Shipment::open(
    const Communicator& alone, const Space& space, const LocalProblem& own,
    const std::function<void(const LocalProblem&, std::span<const BatchView>)>& analyse) {
  std::map<int, Index> columns;
  std::vector<BatchView> views;
  views.reserve(batches_.size());
  for (const PackedBatch& batch : batches_) {
    Points points;
    for (Index n = 0; n < batch.columns; ++n) points.add(columns[batch.grid]++);
    views.push_back({batch.grid, points, batch.bounds, batch.places});
  }
  std::vector<LevelGroup> level_groups = own.level_groups;
  Index row = 0;
  auto z = z_.begin();
  for (LevelGroup& group : level_groups) {
    if (!group.localized) continue;
    if (group.column_z) {
      group.column_z = std::make_shared<const std::vector<double>>(z, z + columns[group.grid]);
      z += columns[group.grid];
    }
    for (LevelRows& level : group.levels) {
      level = {row, columns[group.grid]};
      row += columns[group.grid];
    }
  }
  RowMask mask;
  for (Index n = 0; n < std::ssize(wet_); ++n) {
    if (wet_[n] == 0) mask.add(n, sizes_.rows);
  }

  const std::vector<double>& arrived = channel_.memory.emplace_back(std::move(observed_));
  for (Index n = 0; n < sizes_.new_sites; ++n)
    channel_.rows.push_back(&arrived[n * own.problem.width]);
  std::vector<const double*> rows(sites_.size());
  std::ranges::transform(places_, rows.begin(), [&](Index place) { return channel_.rows[place]; });
  Neighbourhood nearby(alone, space, sites_, {});
  nearby.gather(rows, own.problem.width);
  analyse({own.problem, mask, level_groups, nearby, values_}, views);
}

}  // namespace covey
