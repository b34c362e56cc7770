// Between longitudes and latitudes and the x and y of a map.
#pragma once

#include <array>
#include <memory>
#include <string>

namespace covey {

/// Longitudes and latitudes are in degrees. A position that has no image becomes NaN. One thread
/// may use a projection at a time.
class Projection {
 public:
  using Position = std::array<double, 2>;

  virtual ~Projection() = default;
  virtual Position to_map(Position geographic) const = 0;
  virtual Position to_sphere(Position on_map) const = 0;
};

/// CF's `rotated_latitude_longitude`. `pole` is where the grid's north pole lies, and `turn` the
/// grid's longitude of the true one.
std::shared_ptr<const Projection> rotated_pole(Projection::Position pole, double turn);

/// A definition of PROJ's, such as "+proj=stere +lat_0=90 +R=6371000". One unit of x and y has
/// `metres`. Throws InputError if it is not valid, or if Covey was built without PROJ.
std::shared_ptr<const Projection> map_projection(const std::string& definition, double metres);

}  // namespace covey
