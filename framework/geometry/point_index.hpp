// A search tree over the points of one rank.
#pragma once

#include <memory>
#include <vector>

#include "framework/geometry/space.hpp"

namespace covey {

/// A k-d tree over points of a Space. Threads may search it at once.
class PointIndex {
 public:
  PointIndex(const Space& space, std::vector<Point> points);
  ~PointIndex();
  PointIndex(const PointIndex&) = delete;
  PointIndex& operator=(const PointIndex&) = delete;

  /// The points in a ball, across periodic edges too, by ascending index.
  void find(const Ball& ball, std::vector<Index>& found) const;
  /// The same in no order, and across a periodic edge perhaps twice, added to `found`.
  void collect(const Ball& ball, std::vector<Index>& found) const;
  /// Whether there is any.
  bool any(const Ball& ball) const;
  /// Up to `count` points, nearest first, not across periodic edges.
  std::vector<Index> nearest(const Point& centre, Index count) const;

 private:
  struct Tree;
  /// Calls `visit(index)` on the points in a ball for as long as it returns true.
  template <class Visit>
  void search(const Ball& ball, Visit visit) const;

  Point periods_;
  std::unique_ptr<Tree> tree_;
};

}  // namespace covey
