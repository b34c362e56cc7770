#include "framework/localization/space.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace covey {

void Box::include(const Point& point, double margin) {
  for (int axis = 0; axis < 3; ++axis) {
    low[axis] = std::min(low[axis], point[axis] - margin);
    high[axis] = std::max(high[axis], point[axis] + margin);
  }
}

Space::Space(const Geometry& geometry) {
  constexpr double earth_radius_km = 6371;
  metric_.periods.fill(std::numeric_limits<double>::infinity());
  if (geometry.spherical) {
    metric_.sphere_radius = earth_radius_km;
    return;
  }
  if (geometry.period_x > 0) metric_.periods[0] = geometry.period_x;
  if (geometry.period_y > 0) metric_.periods[1] = geometry.period_y;
}

Point Space::embed(double x, double y) const {
  if (const double radius = metric_.sphere_radius; radius > 0) {
    constexpr double radians = std::numbers::pi / 180;
    const double longitude = (x - 360 * std::floor(x / 360)) * radians;
    const double ring = radius * std::cos(y * radians);
    return {ring * std::cos(longitude), ring * std::sin(longitude), radius * std::sin(y * radians)};
  }
  Point point{x, y, 0};
  for (int axis = 0; axis < 2; ++axis) {
    const double period = metric_.periods[axis];
    if (std::isfinite(period)) point[axis] -= period * std::floor(point[axis] / period);
  }
  return point;
}

double Space::reach(double distance) const {
  if (const double diameter = 2 * metric_.sphere_radius; diameter > 0) {
    distance = diameter * std::sin(std::min(distance / diameter, std::numbers::pi / 2));
  }
  return distance * (1 + 1e-6);
}

double Space::gap(const Box& a, const Box& b) const {
  double squared = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const double direct = std::max(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis]);
    const double span = std::max(a.high[axis] - b.low[axis], b.high[axis] - a.low[axis]);
    const double least = std::max(0.0, std::min(direct, metric_.periods[axis] - span));
    squared += least * least;
  }
  return std::sqrt(squared);
}

}  // namespace covey
