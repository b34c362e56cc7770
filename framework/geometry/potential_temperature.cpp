#include "framework/geometry/potential_temperature.hpp"

#include <cmath>
#include <numbers>

namespace covey {
namespace {

/// The adiabatic lapse rate in K/dbar: Bryden (1973).
double lapse_rate(double salinity, double t, double p) {
  const double s = salinity - 35;
  const double constant = 3.5803e-5 + t * (8.5258e-6 + t * (-6.836e-8 + t * 6.6228e-10)) +
                          s * (1.8932e-6 - t * 4.2393e-8);
  const double linear = 1.8741e-8 + t * (-6.7795e-10 + t * (8.733e-12 - t * 5.4481e-14)) +
                        s * (-1.1351e-10 + t * 2.7759e-12);
  const double quadratic = -4.6206e-13 + t * (1.8676e-14 - t * 2.1687e-16);
  return constant + p * (linear + p * quadratic);
}

}  // namespace

double potential_temperature(double salinity, double temperature, double pressure) {
  // One classical Runge-Kutta step from the pressure to 0.
  const double step = -pressure;
  const double k1 = step * lapse_rate(salinity, temperature, pressure);
  const double k2 = step * lapse_rate(salinity, temperature + k1 / 2, pressure / 2);
  const double k3 = step * lapse_rate(salinity, temperature + k2 / 2, pressure / 2);
  const double k4 = step * lapse_rate(salinity, temperature + k3, 0);
  return temperature + (k1 + 2 * k2 + 2 * k3 + k4) / 6;
}

double pressure_at_depth(double depth, double latitude) {
  const double sine = std::sin(latitude * std::numbers::pi / 180);
  const double slope = 1 - (5.92 + 5.25 * sine * sine) * 1e-3;
  constexpr double curvature = 2.21e-6;  // depth = slope p − curvature p²
  return (slope - std::sqrt(slope * slope - 4 * curvature * depth)) / (2 * curvature);
}

}  // namespace covey
