#include "framework/geometry/point_index.hpp"

#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>

namespace covey {
namespace {

struct Cloud {
  std::vector<Point> points;

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::size_t index, std::size_t axis) const { return points[index][axis]; }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds& /*bounds*/) const {
    return false;
  }
};

template <class Visit>
struct Collector {
  double squared_radius;
  Visit visit;

  double worstDist() const { return squared_radius; }
  static bool full() { return true; }
  bool addPoint(double /*squared*/, std::size_t index) { return visit(Index(index)); }
};

}  // namespace

struct PointIndex::Tree {
  Cloud cloud;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud, 3> index{
      3, cloud, nanoflann::KDTreeSingleIndexAdaptorParams(24)};
};

PointIndex::PointIndex(const Space& space, std::vector<Point> points)
    : periods_(space.metric().periods), tree_(new Tree{{std::move(points)}}) {}

PointIndex::~PointIndex() = default;

template <class Visit>
void PointIndex::search(const Ball& ball, Visit visit) const {
  if (tree_->cloud.points.empty()) return;
  Collector<Visit> collector{ball.radius * ball.radius, visit};
  for (int image = 0; image < 9; ++image) {
    Point centre = ball.centre;
    bool overlaps = true;
    for (int axis = 0; axis < 2; ++axis) {
      const int shift = (axis == 0 ? image % 3 : image / 3) - 1;
      if (shift == 0) continue;
      centre[axis] += shift * periods_[axis];
      overlaps = overlaps && std::isfinite(periods_[axis]) && centre[axis] + ball.radius >= 0 &&
                 centre[axis] - ball.radius <= periods_[axis];
    }
    if (overlaps) tree_->index.findNeighbors(collector, centre.data(), {});
  }
}

void PointIndex::collect(const Ball& ball, std::vector<Index>& found) const {
  search(ball, [&](Index index) {
    found.push_back(index);
    return true;
  });
}

bool PointIndex::any(const Ball& ball) const {
  bool some = false;
  search(ball, [&](Index /*index*/) {
    some = true;
    return false;
  });
  return some;
}

void PointIndex::find(const Ball& ball, std::vector<Index>& found) const {
  found.clear();
  collect(ball, found);
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
}

std::vector<Index> PointIndex::nearest(const Point& centre, Index count) const {
  std::vector<Index> found(count);
  std::vector<double> squared(count);
  nanoflann::KNNResultSet<double, Index> result(count);
  result.init(found.data(), squared.data());
  tree_->index.findNeighbors(result, centre.data(), {});
  found.resize(result.size());
  return found;
}

}  // namespace covey
