#include "framework/analysis/parcel.hpp"

#include "framework/parallel/threads.hpp"

namespace covey {
namespace {

std::vector<Index> rows_of(const std::vector<Pass>& passes, const Batches& batches,
                           const std::vector<Index>& numbers) {
  std::vector<Index> rows;
  for (const Pass& pass : passes) {
    if (!pass.localized) continue;
    std::vector<Index> points;
    for (const Index number : numbers) {
      const BatchView view = batches.view(number);
      if (view.grid == pass.grid)
        points.insert(points.end(), view.points.begin(), view.points.end());
    }
    for (const Index slice : pass.slices) {
      for (const Index point : points) rows.push_back(slice + point);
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

Ensemble ParcelPool::take(Index rows, Index members) {
  if (!spares_.empty()) {
    Ensemble spare = std::move(spares_.back());
    spares_.pop_back();
    if (spare.rows() >= rows && spare.members() == members) return spare;
  }
  return {rows + rows / 8, int(members)};
}

void Parcel::recycle(std::vector<Parcel>& parcels, ParcelPool& pool) {
  for (Parcel& parcel : parcels) pool.put(std::move(parcel.values_));
  parcels.clear();
}

Parcel::Parcel(int taker, const Block& block, const Batches& batches,
               const std::vector<Index>& numbers, int threads, ParcelPool& pool)
    : partner_(taker),
      origins_(rows_of(block.passes, batches, numbers)),
      rows_(std::ssize(origins_)),
      values_(pool.take(rows_, block.step.members)) {
  parallel_for(values_.members(), 1, threads, [&](Range one, int /*thread*/) {
    double* to = values_.member(one.begin).data();
    for_each_row(block.ensemble.member(one.begin).data(), origins_,
                 [to](std::size_t n, double value) { to[n] = value; });
  });
  for (const Index number : numbers) {
    const BatchView view = batches.view(number);
    batches_.push_back({view.places, view.bounds, view.grid, batches.all()[number].columns()});
  }
  if (block.layout.any_masked()) {
    for (const Index row : origins_) wet_.push_back(block.layout.active(row) ? 1 : 0);
  }
  const std::vector<Index> sites = sites_near(block.nearby, batches, numbers);
  observed_.reserve(sites.size() * block.step.width);
  for (const Index site : sites) {
    sites_.push_back(block.nearby.site(site));
    const double* row = block.nearby.row(site);
    observed_.insert(observed_.end(), row, row + block.step.width);
  }
}

Parcel::Parcel(int donor, const Sizes& sizes, const Step& step, ParcelPool& pool)
    : partner_(donor),
      rows_(sizes.rows),
      values_(pool.take(rows_, step.members)),
      batches_(sizes.batches),
      wet_(sizes.mask),
      sites_(sizes.sites),
      observed_(sizes.sites * step.width) {}

template <class Byte>
void Parcel::list_values(std::vector<Message<Byte>>& messages) {
  for (Index k = 0; k < values_.members(); ++k) {
    messages.push_back({partner_, std::as_writable_bytes(values_.member(k).first(rows_))});
  }
}

template <class Byte>
void Parcel::list_contents(std::vector<Message<Byte>>& messages) {
  const auto list = [&](auto&... items) {
    (messages.push_back({partner_, std::as_writable_bytes(std::span(items))}), ...);
  };
  list(batches_, wet_, sites_, observed_);
  list_values(messages);
}

void Parcel::send(const Communicator& ranks, std::vector<Parcel>& fresh,
                  std::vector<Parcel>& earlier) {
  std::vector<Sizes> sizes;
  sizes.reserve(fresh.size());
  std::vector<Outgoing> sends;
  for (Parcel& parcel : fresh) {
    sizes.push_back({std::ssize(parcel.batches_), std::ssize(parcel.sites_), parcel.rows_,
                     std::ssize(parcel.wet_)});
    sends.push_back({parcel.partner_, std::as_bytes(std::span(&sizes.back(), 1))});
    parcel.list_contents(sends);
  }
  std::vector<Incoming> receives;
  for (Parcel& parcel : earlier) parcel.list_values(receives);
  ranks.transfer(sends, receives);
}

std::vector<Parcel> Parcel::receive(const Communicator& ranks, const std::vector<int>& donors,
                                    const Step& step, std::vector<Parcel>& earlier,
                                    ParcelPool& pool) {
  std::vector<Sizes> sizes(donors.size());
  std::vector<Incoming> receives;
  receives.reserve(donors.size());
  for (std::size_t d = 0; d < donors.size(); ++d) {
    receives.push_back({donors[d], std::as_writable_bytes(std::span(&sizes[d], 1))});
  }
  ranks.transfer({}, receives);
  receives.clear();
  std::vector<Parcel> fresh;
  fresh.reserve(donors.size());
  for (std::size_t d = 0; d < donors.size(); ++d)
    fresh.push_back({donors[d], sizes[d], step, pool});
  for (Parcel& parcel : fresh) parcel.list_contents(receives);
  std::vector<Outgoing> sends;
  for (Parcel& parcel : earlier) parcel.list_values(sends);
  ranks.transfer(sends, receives);
  recycle(earlier, pool);
  return fresh;
}

void Parcel::unpack(Ensemble& ensemble, int threads) const {
  parallel_for(values_.members(), 1, threads, [&](Range one, int /*thread*/) {
    const double* from = values_.member(one.begin).data();
    for_each_row(ensemble.member(one.begin).data(), origins_,
                 [from](std::size_t n, double& value) { value = from[n]; });
  });
}

void Parcel::open(const TaskGroups& alone, const Space& space, const Block& own,
                  const std::function<void(const Block&, std::span<const BatchView>)>& analyse) {
  std::vector<Index> columns(own.layout.grids().size());
  std::vector<BatchView> views;
  for (const PackedBatch& batch : batches_) {
    Points points;
    for (Index n = 0; n < batch.columns; ++n) points.add(columns[batch.grid]++);
    views.push_back({batch.grid, points, batch.bounds, batch.places});
  }
  std::vector<Pass> passes = own.passes;
  Index row = 0;
  for (Pass& pass : passes) {
    if (!pass.localized) continue;
    for (Index& slice : pass.slices) {
      slice = row;
      row += columns[pass.grid];
    }
  }
  const Layout layout(alone, {{.name = "parcel", .x = {rows_}, .mask = wet_}}, {});

  std::vector<const double*> rows(sites_.size());
  for (std::size_t n = 0; n < rows.size(); ++n) rows[n] = &observed_[n * own.step.width];
  Neighbourhood nearby(alone.filter(), space, sites_, {});
  nearby.gather(rows, own.step.width);
  analyse({own.step, layout, passes, nearby, values_}, views);
}

}  // namespace covey
