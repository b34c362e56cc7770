#include "framework/analysis/shipping.hpp"

#include <array>
#include <atomic>
#include <list>

namespace covey {
namespace {

constexpr Shipment::Sizes no_more;

Outgoing header(int rank, const Shipment::Sizes& sizes) {
  return {rank, std::as_bytes(std::span(&sizes, 1))};
}

/// Between a message and the shared values that it tells of.
void fence() { std::atomic_thread_fence(std::memory_order_seq_cst); }

}  // namespace

double Outbox::cost_away() const {
  double sum = 0;
  for (const Away& one : away_) sum += one.cost;
  return sum;
}

void Outbox::send(const Batches& batches, std::span<const Index> numbers, double cost) {
  Away& next = away_.emplace_back();
  Shipment& shipment = next.shipment.emplace(local_, batches, numbers, threads_, channel_, pool_);
  std::vector<Outgoing> sends{header(taker_, shipment.sizes())};
  for (const std::span<std::byte> bytes : shipment.contents()) sends.push_back({taker_, bytes});
  fence();
  next.transfer = ranks_.begin_transfer(sends, {});
  next.cost = cost;
  cost_sent_ += cost;
}

// Shipments come back in the order in which they have left.
void Outbox::collect(bool waits) {
  const auto done = [&](Transfer& transfer) {
    if (waits) transfer.wait();
    return transfer.done();
  };
  for (Away& one : away_) {
    if (one.returning) continue;
    if (!done(one.transfer)) break;
    one.transfer = ranks_.begin_transfer({}, std::array{Incoming{taker_, one.shipment->result()}});
    one.returning = true;
    if (waits) break;
  }
  while (!away_.empty() && away_.front().returning && done(away_.front().transfer)) {
    fence();
    away_.front().shipment->unpack(local_.ensemble, threads_);
    away_.pop_front();
  }
}

void Outbox::close() { closing_ = ranks_.begin_transfer(std::array{header(taker_, no_more)}, {}); }

void Outbox::finish() {
  while (!away_.empty()) collect(true);
  closing_.wait();
}

void serve_donors(const Communicator& ranks, std::span<const int> donors,
                  const AnalysisProblem& problem, ShipmentPool& pool, const SharedMemory& shared,
                  const std::function<void(Shipment&)>& analyse) {
  std::vector<Shipment::Sizes> sizes(donors.size());
  std::vector<Channel> channels;
  for (const int donor : donors) channels.push_back({shared.with(donor)});
  std::vector<Transfer> headers(donors.size());
  const auto listen = [&](Index d) {
    const Incoming next{donors[d], std::as_writable_bytes(std::span(&sizes[d], 1))};
    headers[d] = ranks.begin_transfer({}, std::array{next});
  };
  for (Index d = 0; d < std::ssize(donors); ++d) listen(d);

  struct Taken {
    std::optional<Shipment> shipment;
    Transfer back;
  };
  std::list<Taken> taken;
  for (Index d = 0; (d = Transfer::wait_for_one(headers)) >= 0;) {
    if (sizes[d].batches == 0) continue;
    taken.remove_if([](Taken& one) { return one.back.done(); });
    Shipment& shipment =
        taken.emplace_back().shipment.emplace(sizes[d], problem, channels[d], pool);
    std::vector<Incoming> receives;
    for (const std::span<std::byte> bytes : shipment.contents())
      receives.push_back({donors[d], bytes});
    ranks.transfer({}, receives);
    fence();
    listen(d);
    analyse(shipment);
    fence();
    taken.back().back =
        ranks.begin_transfer(std::array{Outgoing{donors[d], shipment.result()}}, {});
  }
  for (Taken& one : taken) one.back.wait();
}

}  // namespace covey
