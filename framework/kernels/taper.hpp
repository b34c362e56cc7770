// Distances and taper functions, in vectors.
#pragma once

#include <span>

#include "framework/kernels/lanes.hpp"

namespace covey {

/// All are zero beyond the radius.
enum class Taper {
  /// Gaspari and Cohn (1999), eq. 4.10, with a half-width of half the radius.
  gaspari_cohn,
  boxcar,
  /// With the curvature of gaspari_cohn at zero: a standard deviation of radius / 3.65.
  gaussian,
  /// exp(−4 distance / radius).
  exponential,
  /// EnKF-C's convention: it tapers the anomalies, so 1/variance takes the square.
  gaspari_cohn_squared
};

/// Replaces distances over the radius by weights.
void apply_taper(Taper taper, std::span<Lanes> ratios);

/// A place in the three Cartesian coordinates of a Space.
using Point = std::array<double, 3>;

struct Metric {
  /// After which each coordinate repeats; infinite for one that does not.
  Point periods;
  /// Above 0: distances are arcs of a sphere with this radius, not chords.
  double sphere_radius = 0;
};

/// The distances from a point to the columns of a batch, over `radius`.
void distance_ratios(const Metric& metric, const std::array<Lanes, 3>& columns, const Point& point,
                     double radius, Lanes& ratios);

}  // namespace covey
