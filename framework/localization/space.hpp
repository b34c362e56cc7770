#pragma once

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

  void include(const Point& point, double margin = 0);
};

/// A Geometry in three Cartesian coordinates, where a straight line is never longer than the
/// geometry's own distance. So one search serves the plane, the torus and the sphere.
class Space {
 public:
  explicit Space(const Geometry& geometry);

  const Metric& metric() const { return metric_; }
  Point embed(double x, double y) const;
  /// The straight length, rounded up, that covers a distance.
  double reach(double distance) const;
  /// The least straight length between two boxes, across periodic edges too.
  double gap(const Box& a, const Box& b) const;

 private:
  Metric metric_;
};

}  // namespace covey
