#pragma once

#include <functional>
#include <vector>

#include "framework/analysis/step.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/neighbourhood.hpp"
#include "framework/state/ensemble.hpp"

namespace covey {

/// Values to analyse locally, with their observations: a rank's state block, or a parcel.
struct Block {
  const Step& step;
  const Layout& layout;
  const std::vector<Pass>& passes;
  const Neighbourhood& nearby;
  Ensemble& ensemble;
};

/// The memory of parcels that are finished. Fresh pages would cost more than the packing.
class ParcelPool {
 public:
  /// With at least `rows` rows.
  Ensemble take(Index rows, Index members);
  void put(Ensemble spare) { spares_.push_back(std::move(spare)); }

 private:
  std::vector<Ensemble> spares_;
};

/// Some batches with all that another rank needs to analyse them: their values in all localized
/// passes, and the observations in reach. There it is a small state block of its own.
class Parcel {
 public:
  /// On a donor: copies the batches with these numbers out of its block.
  Parcel(int taker, const Block& block, const Batches& batches, const std::vector<Index>& numbers,
         int threads, ParcelPool& pool);
  /// On a donor: sends parcels to their takers, and gets back the values of earlier ones.
  static void send(const Communicator& ranks, std::vector<Parcel>& fresh,
                   std::vector<Parcel>& earlier);
  /// On a donor: puts the values back.
  void unpack(Ensemble& ensemble, int threads) const;

  /// On a taker: gets a parcel from each donor, and returns the values of earlier ones.
  static std::vector<Parcel> receive(const Communicator& ranks, const std::vector<int>& donors,
                                     const Step& step, std::vector<Parcel>& earlier,
                                     ParcelPool& pool);
  /// On a taker: calls `analyse` on the contents, with the step and the passes of its `own` block.
  void open(const TaskGroups& alone, const Space& space, const Block& own,
            const std::function<void(const Block&, std::span<const BatchView>)>& analyse);
  /// Empties `parcels`.
  static void recycle(std::vector<Parcel>& parcels, ParcelPool& pool);

 private:
  struct Sizes {
    Index batches;
    Index sites;
    Index rows;
    /// `rows`, or 0 if none is masked.
    Index mask;
  };
  struct PackedBatch {
    std::array<Lanes, 3> places;
    Ball bounds;
    int grid;
    Index columns;
  };
  Parcel(int donor, const Sizes& sizes, const Step& step, ParcelPool& pool);
  template <class Byte>
  void list_values(std::vector<Message<Byte>>& messages);
  template <class Byte>
  void list_contents(std::vector<Message<Byte>>& messages);

  int partner_;
  /// On a donor: the block's row for each of the parcel's. These go pass by pass, then slice by
  /// slice, then batch by batch.
  std::vector<Index> origins_;
  Index rows_;
  Ensemble values_;
  std::vector<PackedBatch> batches_;
  std::vector<unsigned char> wet_;
  std::vector<Site> sites_;
  std::vector<double> observed_;
};

}  // namespace covey
