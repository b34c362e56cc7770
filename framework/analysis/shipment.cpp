#include "framework/analysis/shipment.hpp"

#include "framework/parallel/threads.hpp"

#include <map>

namespace covey {
namespace {

std::vector<Index> rows_of(const std::vector<LevelGroup>& level_groups, const Batches& batches,
                           const std::vector<Index>& numbers) {
  std::vector<Index> rows;
  for (const LevelGroup& group : level_groups) {
    if (!group.localized) continue;
    std::vector<Index> points;
    for (const Index number : numbers) {
      const BatchView view = batches.view(number);
      if (view.grid == group.grid)
        points.insert(points.end(), view.points.begin(), view.points.end());
    }
    for (const LevelRows& level : group.levels) {
      for (const Index point : points) rows.push_back(level.row(point));
    }
  }
  return rows;
}

/// Calls `visit(n, member[rows[n]])`. The rows come in short runs far apart, so it fetches ahead.
template <class Visit>
void for_each_row(double* member, const std::vector<Index>& rows, Visit visit) {
  constexpr std::size_t ahead = 256;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    if (n % 4 == 0 && n + ahead < rows.size()) __builtin_prefetch(member + rows[n + ahead]);
    visit(n, member[rows[n]]);
  }
}

/// In their global order.
std::vector<Index> sites_near(const Neighbourhood& nearby, const Batches& batches,
                              const std::vector<Index>& numbers) {
  std::vector<Index> sites;
  std::vector<bool> listed(nearby.size());
  std::vector<Index> found;
  for (const Index number : numbers) {
    found.clear();
    nearby.collect(batches.all()[number].bounds, found);
    for (const Index site : found) {
      if (!listed[site]) sites.push_back(site);
      listed[site] = true;
    }
  }
  std::ranges::sort(sites);
  return sites;
}

}  // namespace

Ensemble ShipmentPool::take(Index rows, Index members) {
  if (!spares_.empty()) {
    Ensemble spare = std::move(spares_.back());
    spares_.pop_back();
    if (spare.rows() >= rows && spare.members() == members) return spare;
  }
  return {rows + rows / 8, int(members)};
}

void Shipment::recycle(std::vector<Shipment>& shipments, ShipmentPool& pool) {
  for (Shipment& shipment : shipments) pool.put(std::move(shipment.values_));
  shipments.clear();
}

Shipment::Shipment(int taker, const LocalProblem& local, const Batches& batches,
                   const std::vector<Index>& numbers, int threads, ShipmentPool& pool)
    : partner_(taker),
      origins_(rows_of(local.level_groups, batches, numbers)),
      rows_(std::ssize(origins_)),
      values_(pool.take(rows_, local.problem.members)) {
  parallel_for(values_.members(), 1, threads, [&](Range one, int /*thread*/) {
    double* to = values_.member(one.begin).data();
    for_each_row(local.ensemble.member(one.begin).data(), origins_,
                 [to](std::size_t n, double value) { to[n] = value; });
  });
  for (const Index number : numbers) {
    const BatchView view = batches.view(number);
    batches_.push_back({view.places, view.bounds, view.grid, batches.all()[number].columns()});
  }
  for (const LevelGroup& group : local.level_groups) {
    for (std::size_t n = 0; group.column_z && n < numbers.size(); ++n) {
      if (batches_[n].grid != group.grid) continue;
      const BatchView view = batches.view(numbers[n]);
      for (const Index point : view.points) z_.push_back(group.z_at(point));
    }
  }
  if (local.mask.any()) {
    for (const Index row : origins_) wet_.push_back(local.mask.active(row) ? 1 : 0);
  }
  const std::vector<Index> sites = sites_near(local.nearby, batches, numbers);
  observed_.reserve(sites.size() * local.problem.width);
  for (const Index site : sites) {
    sites_.push_back(local.nearby.site(site));
    const double* row = local.nearby.row(site);
    observed_.insert(observed_.end(), row, row + local.problem.width);
  }
}

Shipment::Shipment(int donor, const Sizes& sizes, const AnalysisProblem& problem,
                   ShipmentPool& pool)
    : partner_(donor),
      rows_(sizes.rows),
      values_(pool.take(rows_, problem.members)),
      batches_(sizes.batches),
      wet_(sizes.mask),
      z_(sizes.z),
      sites_(sizes.sites),
      observed_(sizes.sites * problem.width) {}

template <class Byte>
void Shipment::list_values(std::vector<Message<Byte>>& messages) {
  for (Index k = 0; k < values_.members(); ++k) {
    messages.push_back({partner_, std::as_writable_bytes(values_.member(k).first(rows_))});
  }
}

template <class Byte>
void Shipment::list_contents(std::vector<Message<Byte>>& messages) {
  const auto list = [&](auto&... items) {
    (messages.push_back({partner_, std::as_writable_bytes(std::span(items))}), ...);
  };
  list(batches_, wet_, z_, sites_, observed_);
  list_values(messages);
}

void Shipment::send(const Communicator& ranks, std::vector<Shipment>& fresh,
                    std::vector<Shipment>& earlier) {
  std::vector<Sizes> sizes;
  sizes.reserve(fresh.size());
  std::vector<Outgoing> sends;
  for (Shipment& shipment : fresh) {
    sizes.push_back({std::ssize(shipment.batches_), std::ssize(shipment.sites_), shipment.rows_,
                     std::ssize(shipment.wet_), std::ssize(shipment.z_)});
    sends.push_back({shipment.partner_, std::as_bytes(std::span(&sizes.back(), 1))});
    shipment.list_contents(sends);
  }
  std::vector<Incoming> receives;
  for (Shipment& shipment : earlier) shipment.list_values(receives);
  ranks.transfer(sends, receives);
}

std::vector<Shipment> Shipment::receive(const Communicator& ranks, const std::vector<int>& donors,
                                        const AnalysisProblem& problem,
                                        std::vector<Shipment>& earlier, ShipmentPool& pool) {
  std::vector<Sizes> sizes(donors.size());
  std::vector<Incoming> receives;
  receives.reserve(donors.size());
  for (std::size_t d = 0; d < donors.size(); ++d) {
    receives.push_back({donors[d], std::as_writable_bytes(std::span(&sizes[d], 1))});
  }
  ranks.transfer({}, receives);
  receives.clear();
  std::vector<Shipment> fresh;
  fresh.reserve(donors.size());
  for (std::size_t d = 0; d < donors.size(); ++d)
    fresh.push_back({donors[d], sizes[d], problem, pool});
  for (Shipment& shipment : fresh) shipment.list_contents(receives);
  std::vector<Outgoing> sends;
  for (Shipment& shipment : earlier) shipment.list_values(sends);
  ranks.transfer(sends, receives);
  recycle(earlier, pool);
  return fresh;
}

void Shipment::unpack(Ensemble& ensemble, int threads) const {
  parallel_for(values_.members(), 1, threads, [&](Range one, int /*thread*/) {
    const double* from = values_.member(one.begin).data();
    for_each_row(ensemble.member(one.begin).data(), origins_,
                 [from](std::size_t n, double& value) { value = from[n]; });
  });
}

void Shipment::open(
    const Communicator& alone, const Space& space, const LocalProblem& own,
    const std::function<void(const LocalProblem&, std::span<const BatchView>)>& analyse) {
  std::map<int, Index> columns;
  std::vector<BatchView> views;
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
    if (wet_[n] == 0) mask.add(n, rows_);
  }

  std::vector<const double*> rows(sites_.size());
  for (std::size_t n = 0; n < rows.size(); ++n) rows[n] = &observed_[n * own.problem.width];
  Neighbourhood nearby(alone, space, sites_, {});
  nearby.gather(rows, own.problem.width);
  analyse({own.problem, mask, level_groups, nearby, values_}, views);
}

}  // namespace covey
