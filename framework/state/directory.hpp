#pragma once

#include <vector>

#include "framework/state/layout.hpp"

namespace covey {

/// Finds the rank whose state block holds a horizontal point. Each rank keeps the answers for an
/// equal range of global points, as runs, so none stores more than its share.
class Directory {
 public:
  struct Location {
    /// −1 if no rank owns the point.
    Index rank;
    Index point;
  };

  /// Collective.
  Directory(const Communicator& communicator, const Grid& grid);
  /// Collective.
  std::vector<Location> locate(const std::vector<Index>& global_points) const;

 private:
  struct Run {
    Range points;
    Location first;
  };
  int keeper(Index global_point) const {
    return share_owner(size_, communicator_.size(), global_point);
  }

  const Communicator& communicator_;
  Index size_;
  std::vector<Run> runs_;
};

}  // namespace covey
