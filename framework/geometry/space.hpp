// Distances on the plane, the torus and the sphere.
#pragma once

#include <algorithm>
#include <cmath>

#include "covey/field.hpp"
#include "framework/kernels/taper.hpp"

namespace covey {

/// All points within `radius` of `centre`.
struct Ball {
  Point centre;
  double radius;
};

struct Box {
  Point low{1e300, 1e300, 1e300};
  Point high{-1e300, -1e300, -1e300};

  void include(const Point& point, double margin = 0) {
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point[axis] - margin);
      high[axis] = std::max(high[axis], point[axis] + margin);
    }
  }
};

/// A Geometry in three Cartesian coordinates, where a straight line is never longer than the
/// geometry's own distance. So one search serves the plane, the torus and the sphere.
class Space {
 public:
  explicit Space(const Geometry& geometry);

  const Metric& metric() const { return metric_; }
  Point embed(double x, double y) const { return product(factor_x(x), factor_y(y)); }
  /// A place is the product of a factor for each coordinate, which a grid's lines can share.
  Point factor_x(double x) const;
  Point factor_y(double y) const;
  static Point product(const Point& a, const Point& b) {
    return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
  }
  /// The straight length, rounded up, that covers a distance.
  double reach(double distance) const;
  /// The least straight length between two boxes, across periodic edges too.
  double gap(const Box& a, const Box& b) const { return std::sqrt(squared_gap(a, b)); }
  double squared_gap(const Box& a, const Box& b) const {
    double sum = 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      const double below = a.low[axis] - b.high[axis];
      const double above = b.low[axis] - a.high[axis];
      const double least =
          std::min(std::max(below, above), metric_.periods[axis] + std::min(below, above));
      const double twice = least + std::abs(least);  // 0 where they overlap, without a branch
      sum += twice * twice;
    }
    return sum / 4;
  }

 private:
  Metric metric_;
};

}  // namespace covey
