// The potential temperature of sea water.
#pragma once

namespace covey {

/// In °C at the surface, from practical salinity, in-situ temperature in °C and sea pressure in
/// dbar: Fofonoff and Millard (1983), UNESCO Technical Papers in Marine Science 44, chapters 7-8.
double potential_temperature(double salinity, double temperature, double pressure);

/// In dbar, from a depth in metres and a latitude in degrees, to 0.1%: Saunders (1981).
double pressure_at_depth(double depth, double latitude);

}  // namespace covey
