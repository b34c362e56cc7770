// The observations' x and y, in the coordinates of the model's grid.
#include "framework/observations/positions.hpp"

namespace covey {

std::string convert_horizontal(const ObservationFile& source, const StateField& /*field*/,
                               const ObservationContext& /*context*/, ObservationTable& table) {
  if (table.stated.horizontal == StatedPositions::Horizontal::index && source.spherical) {
    source.reject("file", "its positions are grid indices; expected longitudes and latitudes");
  }
  return "";
}

}  // namespace covey
