// Columns that another rank analyses, to even out the work.
#pragma once

#include <functional>
#include <vector>

#include "framework/analysis/problem.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/neighbourhood.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// Values to analyse locally, with their observations: a rank's state block, or a shipment.
struct LocalProblem {
  const AnalysisProblem& problem;
  const RowMask& mask;
  const std::vector<LevelGroup>& level_groups;
  const Neighbourhood& nearby;
  Ensemble& ensemble;
};

/// The memory of shipments that are finished. Fresh pages would cost more than the packing.
using ShipmentPool = std::vector<Buffer>;

/// What one end keeps of the way from a donor to a taker, for one analysis.
struct Channel {
  /// Memory of both ranks for the values of two shipments; or empty.
  std::span<double> shared;
  Index shipments = 0;
  /// An observation's row goes only once. On the donor: for each site of its Neighbourhood, the
  /// place among those that have gone; or −1.
  std::vector<Index> places;
  Index count = 0;
  /// On the taker: those rows.
  std::vector<const double*> rows;
  std::vector<std::vector<double>> memory;

  /// The size of `shared` for shipments of so many values.
  static Index room_for(Index values, Index members) { return 2 * padded(values + 16 * members); }
};

/// Some batches with all that another rank needs to analyse them: their values in all localized
/// level groups, and the observations in reach. There it is a small state block of its own.
class Shipment {
 public:
  /// What a taker must know before it can receive one. No batches: none is coming any more.
  struct Sizes {
    Index batches = 0;
    Index sites = 0;
    /// Of those, how many bring their rows.
    Index new_sites = 0;
    Index rows = 0;
    /// `rows`, or 0 if none is masked.
    Index mask = 0;
    Index z = 0;
  };

  /// On a donor: copies the batches with these numbers out of its block. `channel` and `pool` must
  /// outlive this, and the donor must have the last shipment but one back.
  Shipment(const LocalProblem& local, const Batches& batches, std::span<const Index> numbers,
           int threads, Channel& channel, ShipmentPool& pool);
  /// On a taker: makes room.
  Shipment(const Sizes& sizes, const AnalysisProblem& problem, Channel& channel,
           ShipmentPool& pool);
  Shipment(const Shipment&) = delete;
  Shipment& operator=(const Shipment&) = delete;
  ~Shipment();

  const Sizes& sizes() const { return sizes_; }
  /// What goes to the taker, and what comes back: the values or, if they are shared, a token.
  std::vector<std::span<std::byte>> contents();
  std::span<std::byte> result();

  /// On a taker: calls `analyse` on the contents, with the problem and the level groups of its
  /// `own` block.
  void open(const Communicator& alone, const Space& space, const LocalProblem& own,
            const std::function<void(const LocalProblem&, std::span<const BatchView>)>& analyse);
  /// On a donor: puts the values back.
  void unpack(Ensemble& ensemble, int threads) const;

 private:
  void allocate(Index rows, Index members);

  Channel& channel_;
  ShipmentPool& pool_;
  Sizes sizes_;
  /// On a donor: the block's rows that the shipment has. These go group by group, then level by
  /// level, then by point.
  std::vector<Range> origins_;
  std::byte token_{};
  Buffer memory_;
  Ensemble values_{nullptr, 0, 0, 0};
  /// Their points count among the shipment's columns of their grid.
  std::vector<BatchView> batches_;
  std::vector<unsigned char> wet_;
  /// Of the groups that have `column_z`: group by group, then by point.
  std::vector<double> z_;
  std::vector<Site> sites_;
  /// Of their rows in the Channel, and the rows that are new there.
  std::vector<Index> places_;
  std::vector<double> observed_;
};

}  // namespace covey
