// The two ends of the way of shipments. Neither is collective.
#pragma once

#include <deque>

#include "framework/analysis/shipment.hpp"
#include "framework/parallel/shared_memory.hpp"

namespace covey {

/// A donor's shipments to one taker. It does not wait for the taker until `finish`.
class Outbox {
 public:
  /// All must outlive this.
  Outbox(const Communicator& ranks, int taker, const LocalProblem& local, int threads,
         ShipmentPool& pool, const SharedMemory& shared)
      : ranks_(ranks),
        taker_(taker),
        local_(local),
        threads_(threads),
        pool_(pool),
        channel_{shared.with(taker)} {}

  /// Whether the taker has less than one shipment to work on, and one to follow.
  bool has_room() const { return away_.size() < 2; }
  /// Of the shipments that have not come back, and of all so far.
  double cost_away() const;
  double cost_sent() const { return cost_sent_; }

  void send(const Batches& batches, std::span<const Index> numbers, double cost);
  /// Unpacks what has come back.
  void poll() { collect(false); }
  /// Tells the taker that no more is coming.
  void close();
  /// After `close`: waits for all that is away.
  void finish();

 private:
  struct Away {
    std::optional<Shipment> shipment;
    double cost = 0;
    /// Out, and then back.
    Transfer transfer;
    bool returning = false;
  };
  void collect(bool waits);

  const Communicator& ranks_;
  int taker_;
  const LocalProblem& local_;
  int threads_;
  ShipmentPool& pool_;
  Channel channel_;
  std::deque<Away> away_;
  double cost_sent_ = 0;
  Transfer closing_;
};

/// On a taker: calls `analyse` on each shipment of the donors as it arrives, and sends it back,
/// until all of them have closed.
void serve_donors(const Communicator& ranks, std::span<const int> donors,
                  const AnalysisProblem& problem, ShipmentPool& pool, const SharedMemory& shared,
                  const std::function<void(Shipment&)>& analyse);

}  // namespace covey
