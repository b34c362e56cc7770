// The cells of an unstructured mesh, as UGRID, MPAS, FESOM2 and ICON store them.
#pragma once

#include "framework/geometry/horizontal.hpp"
#include "framework/members/model_variable.hpp"

namespace covey {

/// Whether the points of a variable that has no coordinates are the faces or edges of a mesh whose
/// nodes have them. If so, this sets its x axis, and places the points amid their nodes.
bool place_amid_nodes(ModelVariable& model, const NetcdfFile& file);

/// Sets `read_cells`, if the files tell how the points of an unstructured variable are joined.
/// Returns the names of the variables that do, or nothing.
std::string find_cells(const ModelVariable& model, const NetcdfFile& file, Horizontal& horizontal);

}  // namespace covey
