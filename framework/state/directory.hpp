// Which rank holds which grid point.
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
  /// Collective. Only points of other ranks cost messages.
  std::vector<Location> locate(const std::vector<Index>& global_points) const;

 private:
  struct Run {
    Range points;
    Location first;
  };
  /// In runs that ascend.
  static Location find(const std::vector<Run>& runs, Index global_point);
  int keeper(Index global_point) const {
    return share_owner(size_, communicator_.size(), global_point);
  }

  const Communicator& communicator_;
  Index size_;
  /// Those of this rank's block, and those that it keeps for all ranks.
  std::vector<Run> own_;
  std::vector<Run> runs_;
};

}  // namespace covey
