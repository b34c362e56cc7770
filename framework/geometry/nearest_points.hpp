// The nearest grid points, wherever they are held.
#pragma once

#include <optional>
#include <vector>

#include "framework/base/range.hpp"
#include "framework/geometry/point_index.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {

struct MeshPoint {
  /// The global index, or −1 for no point.
  Index index = -1;
  Point place{};
};

/// From one place to another by the shortest way, across periodic edges too.
Point displacement(const Space& space, const Point& from, const Point& to);
double straight_length(const Space& space, const Point& from, const Point& to);

/// Finds the nearest of points that are spread over the ranks. Space is cut into one region for
/// each rank, which keeps the points in it, so a search asks neighbouring regions only.
class NearestPoints {
 public:
  /// Collective. A rank may give any of the points.
  NearestPoints(const Communicator& ranks, const Space& space, const std::vector<MeshPoint>& given);

  /// Collective. `count` entries for each centre, by distance and then by index, so that they do
  /// not depend on the ranks. Entries beyond the number of points have no index.
  std::vector<MeshPoint> find(const std::vector<Point>& centres, Index count) const;
  /// Of all points.
  const Box& bounds() const { return box_of({0, ranks_.size()}); }

 private:
  /// Parts the regions of a range of ranks. It is stored at the first rank of the upper half.
  struct Cut {
    int axis = 0;
    double position = 0;
    /// Of the points of the whole range.
    Box box;
  };

  void cut(Range ranks, std::span<Point> samples);
  const Box& enclose(Range ranks);
  const Box& box_of(Range ranks) const;
  int region_of(const Point& place) const;
  void add_regions(Range ranks, const Ball& ball, std::vector<int>& regions) const;
  /// A ball about `centre` that holds `place` in spite of rounding.
  Ball ball_to(const Point& centre, const Point& place) const;
  /// Leaves the `count` entries that `find` would.
  void keep_nearest(const Point& centre, Index count, std::vector<MeshPoint>& points) const;
  /// Collective. For each centre, the nearest points in one region.
  std::vector<MeshPoint> ask(const std::vector<int>& regions, const std::vector<Point>& centres,
                             Index count) const;

  const Communicator& ranks_;
  Space space_;
  std::vector<Cut> cuts_;
  /// Of each rank's points.
  std::vector<Box> boxes_;
  std::vector<MeshPoint> points_;
  std::optional<PointIndex> index_;
};

}  // namespace covey
