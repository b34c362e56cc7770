// The places of a grid's points, by their global index.
#pragma once

#include <vector>

#include "framework/geometry/nearest_points.hpp"

namespace covey {

/// Each rank keeps an equal share of the points. All is collective.
class PointStore {
 public:
  /// A rank may give any of the `size` points. `ranks` must outlive this.
  PointStore(const Communicator& ranks, Index size, const std::vector<MeshPoint>& given);

  /// A point that no rank gave has no index.
  std::vector<MeshPoint> fetch(const std::vector<Index>& points) const;

 private:
  const Communicator& ranks_;
  Index size_;
  Range kept_;
  std::vector<MeshPoint> points_;
};

}  // namespace covey
