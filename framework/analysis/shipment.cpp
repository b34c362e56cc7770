#include "framework/analysis/shipment.hpp"

#include <bit>
#include <map>
#include <utility>

#include "framework/parallel/threads.hpp"
#include "framework/state/stored_members.hpp"

namespace covey {
namespace {

/// For each grid, the points of some batches. They ascend, so that neighbouring tiles make long
/// runs.
using Columns = std::map<int, std::vector<Index>>;

Columns columns_of(const std::vector<BatchView>& views) {
  Columns columns;
  for (const BatchView& view : views) {
    std::vector<Index>& points = columns[view.grid];
    points.insert(points.end(), view.points.begin(), view.points.end());
  }
  for (auto& [grid, points] : columns) std::ranges::sort(points);
  return columns;
}

std::vector<Range> rows_of(const std::vector<LevelGroup>& level_groups, Columns& columns) {
  std::vector<Range> rows;
  for (const LevelGroup& group : level_groups) {
    if (!group.localized) continue;
    std::vector<Range> runs;
    for (const Index point : columns[group.grid]) {
      if (runs.empty() || runs.back().end != point) runs.push_back({point, point});
      ++runs.back().end;
    }
    for (const LevelRows& level : group.levels) {
      for (const Range run : runs) rows.push_back({level.row(run.begin), level.row(run.end)});
    }
  }
  return rows;
}

/// Calls `move(stored, packed, count)` on the runs of some rows. Levels often share cache sets, and
/// members never do, so a run goes for all members.
template <class Packed, class Move>
void for_each_run(Ensemble& ensemble, RowRanges rows, Packed& packed, int threads, Move move) {
  const Index m = ensemble.members();
  parallel_for(m, (m + threads - 1) / threads, threads, [&](Range members, int /*thread*/) {
    Index at = 0;
    for (const Range run : rows) {
      for (Index k = members.begin; k < members.end; ++k)
        move(ensemble.member(k).data() + run.begin, packed.member(k).data() + at, run.size());
      at += run.size();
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
  batches_.reserve(numbers.size());
  for (const Index number : numbers) batches_.push_back(batches.view(number));
  Columns columns = columns_of(batches_);
  for (BatchView& batch : batches_) {
    const std::vector<Index>& all = columns[batch.grid];
    auto place = all.end();
    for (const Index point : std::exchange(batch.points, {})) {
      if (place == all.end() || *place != point) place = std::ranges::lower_bound(all, point);
      batch.points.add(place++ - all.begin());
    }
  }
  origins_ = rows_of(local.level_groups, columns);
  allocate(size_of(origins_), local.problem.members);
  for_each_run(local.ensemble, origins_, values_, threads,
               [](const double* stored, double* packed, Index count) {
                 std::copy_n(stored, count, packed);
               });
  for (const LevelGroup& group : local.level_groups) {
    if (!group.column_z || !group.localized) continue;
    for (const Index point : columns[group.grid]) z_.push_back(group.z_at(point));
  }
  for (const Range run : origins_) {
    for (Index row = run.begin; local.mask.any() && row < run.end; ++row)
      wet_.push_back(local.mask.active(row) ? 1 : 0);
  }
  const std::vector<Index> sites = sites_near(local.nearby, batches_);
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
  for_each_run(ensemble, origins_, values_, threads,
               [](double* stored, const double* packed, Index count) {
                 std::copy_n(packed, count, stored);
               });
}

void Shipment::open(
    const Communicator& alone, const Space& space, const LocalProblem& own,
    const std::function<void(const LocalProblem&, std::span<const BatchView>)>& analyse) {
  std::map<int, Index> columns;
  for (const BatchView& batch : batches_)
    columns[batch.grid] += std::ranges::distance(batch.points);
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
  analyse({own.problem, mask, level_groups, nearby, values_}, batches_);
}

}  // namespace covey
