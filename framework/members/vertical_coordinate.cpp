#include "framework/members/vertical_coordinate.hpp"

#include "framework/geometry/cf_coordinates.hpp"
#include "framework/members/axes.hpp"

namespace covey {

void find_vertical(ModelVariable& model, const NetcdfFile& file, const GridSettings& grid) {
  require_names(model.grid_files, file, grid.origin, "grid.z", grid.coordinates[2]);
  const std::optional<GridVariable>& z = model.coordinates[2];
  model.vertical = z ? vertical_of(z->file(file), *z) : Vertical{"level", "index"};
}

std::vector<double> read_levels(const ModelVariable& model, const NetcdfFile& file) {
  return model.axes[2] < 0 ? std::vector<double>{} : model.read_axis(file, 2);
}

}  // namespace covey
