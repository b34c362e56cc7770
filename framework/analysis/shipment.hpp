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
class ShipmentPool {
 public:
  /// With at least `rows` rows.
  Ensemble take(Index rows, Index members);
  void put(Ensemble spare) { spares_.push_back(std::move(spare)); }

 private:
  std::vector<Ensemble> spares_;
};

/// Some batches with all that another rank needs to analyse them: their values in all localized
/// level groups, and the observations in reach. There it is a small state block of its own.
class Shipment {
 public:
  /// On a donor: copies the batches with these numbers out of its block.
  Shipment(int taker, const LocalProblem& local, const Batches& batches,
           const std::vector<Index>& numbers, int threads, ShipmentPool& pool);
  /// On a donor: sends shipments to their takers, and gets back the values of earlier ones.
  static void send(const Communicator& ranks, std::vector<Shipment>& fresh,
                   std::vector<Shipment>& earlier);
  /// On a donor: puts the values back.
  void unpack(Ensemble& ensemble, int threads) const;

  /// On a taker: gets a shipment from each donor, and returns the values of earlier ones.
  static std::vector<Shipment> receive(const Communicator& ranks, const std::vector<int>& donors,
                                       const AnalysisProblem& problem,
                                       std::vector<Shipment>& earlier, ShipmentPool& pool);
  /// On a taker: calls `analyse` on the contents, with the problem and the level groups of its
  /// `own` block.
  void open(const Communicator& alone, const Space& space, const LocalProblem& own,
            const std::function<void(const LocalProblem&, std::span<const BatchView>)>& analyse);
  /// Empties `shipments`.
  static void recycle(std::vector<Shipment>& shipments, ShipmentPool& pool);

 private:
  struct Sizes {
    Index batches;
    Index sites;
    Index rows;
    /// `rows`, or 0 if none is masked.
    Index mask;
    Index z;
  };
  struct PackedBatch {
    std::array<Lanes, 3> places;
    Ball bounds;
    int grid;
    Index columns;
  };
  Shipment(int donor, const Sizes& sizes, const AnalysisProblem& problem, ShipmentPool& pool);
  template <class Byte>
  void list_values(std::vector<Message<Byte>>& messages);
  template <class Byte>
  void list_contents(std::vector<Message<Byte>>& messages);

  int partner_;
  /// On a donor: the block's row for each of the shipment's. These go group by group, then level by
  /// level, then batch by batch.
  std::vector<Index> origins_;
  Index rows_;
  Ensemble values_;
  std::vector<PackedBatch> batches_;
  std::vector<unsigned char> wet_;
  /// Of the groups that have `column_z`: group by group, then batch by batch.
  std::vector<double> z_;
  std::vector<Site> sites_;
  std::vector<double> observed_;
};

}  // namespace covey
