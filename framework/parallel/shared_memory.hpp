// Memory that two ranks of a node can both reach.
#pragma once

#include <cstdint>
#include <map>

#include "framework/parallel/communicator.hpp"

namespace covey {

/// Unlike an MPI window it involves only the partners, goes away without a collective call, and is
/// simply absent where the system has no room. Partners take turns, and tell each other by
/// messages.
class SharedMemory {
 public:
  /// Offers `size` doubles to each of the `guests`, and takes the offers of the `hosts`. No rank
  /// may have both. Memory of an earlier call is kept if it still serves.
  void connect(const Communicator& ranks, std::span<const int> guests, Index size,
               std::span<const int> hosts);
  /// Empty if that partner is on another node, or if there was no room.
  std::span<double> with(int partner) const;

 private:
  struct Offer {
    /// Names the file.
    std::uint64_t token = 0;
    Index size = 0;
    std::size_t node = 0;

    bool operator==(const Offer&) const = default;
  };
  struct Mapping {
    Offer offer;
    /// Null if it has failed.
    std::shared_ptr<double> values;
  };
  static Mapping map(const Offer& offer, bool create);

  std::map<int, Mapping> mappings_;
};

}  // namespace covey
