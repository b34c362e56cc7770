#include "framework/geometry/space.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace covey {
namespace {

constexpr double radians = std::numbers::pi / 180;

double wrapped(double position, double period) {
  return std::isfinite(period) ? position - period * std::floor(position / period) : position;
}

}  // namespace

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

Point Space::factor_x(double x) const {
  if (metric_.sphere_radius == 0) return {wrapped(x, metric_.periods[0]), 1, 1};
  const double longitude = wrapped(x, 360) * radians;
  return {std::cos(longitude), std::sin(longitude), 1};
}

Point Space::factor_y(double y) const {
  const double radius = metric_.sphere_radius;
  if (radius == 0) return {1, wrapped(y, metric_.periods[1]), 0};
  const double ring = radius * std::cos(y * radians);
  return {ring, ring, radius * std::sin(y * radians)};
}

double Space::reach(double distance) const {
  if (const double diameter = 2 * metric_.sphere_radius; diameter > 0) {
    distance = diameter * std::sin(std::min(distance / diameter, std::numbers::pi / 2));
  }
  return distance * (1 + 1e-6);
}

}  // namespace covey
