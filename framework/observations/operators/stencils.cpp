#include "framework/observations/operators/stencils.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/geometry/mesh.hpp"

namespace covey {
namespace {

/// Coordinates that files store as floats miss a grid's edge by rounding.
constexpr double edge_margin = 1e-4;

std::vector<double> whole_axis(const Communicator& communicator, const Grid& grid,
                               Axis GridBlock::* along, Index size) {
  std::vector<double> whole(size, -std::numeric_limits<double>::infinity());
  for (const GridBlock& block : grid.blocks) {
    const Axis& axis = block.*along;
    for (Index i = 0; i < std::ssize(axis.coordinates); ++i)
      whole[axis.global_index(i)] = axis.coordinates[i];
  }
  communicator.reduce(whole, Reduction::maximum);
  return whole;
}

double coordinate(const std::vector<double>& given, Index o) {
  return given.empty() ? 0 : given[o];
}

Stencils select(const Grid& grid, const FieldRows& field, const Selection& selection) {
  Stencils stencils(selection.indices.size());
  const Index points = grid.nx * grid.ny;
  for (const Index index : selection.indices) {
    if (index >= 0 && index < points * field.levels)
      stencils.add(index % points, index / points, 1);
    stencils.end_observation();
  }
  return stencils;
}

Stencils interpolate(const Ruler& along_x, const Ruler& along_y, const Ruler& along_z, Index nx,
                     const ObservationSet& set) {
  Stencils stencils(set.values.size());
  for (Index o = 0; o < std::ssize(set.values); ++o) {
    const auto x = along_x.locate(coordinate(set.x, o));
    const auto y = along_y.locate(coordinate(set.y, o));
    const auto z = along_z.locate(coordinate(set.z, o));
    for (int corner = 0; x && y && z && corner < 8; ++corner) {
      double weight = 1;
      const auto side = [&](const Ruler::Between& between, int bit) {
        weight *= (corner & bit) != 0 ? between.fraction : 1 - between.fraction;
        return (corner & bit) != 0 ? between.high : between.low;
      };
      const Index i = side(*x, 1);
      const Index j = side(*y, 2);
      const Index k = side(*z, 4);
      stencils.add(i + nx * j, k, weight);
    }
    stencils.end_observation();
  }
  return stencils;
}

Stencils interpolate(const Mesh& mesh, const Ruler& along_z, const ObservationSet& set) {
  const std::vector<Mesh::Corners> corners = mesh.locate(set.x, set.y);
  Stencils stencils(set.values.size());
  for (Index o = 0; o < std::ssize(set.values); ++o) {
    if (const auto z = along_z.locate(coordinate(set.z, o))) {
      for (const auto& [point, weight] : corners[o]) {
        stencils.add(point, z->low, weight * (1 - z->fraction));
        stencils.add(point, z->high, weight * z->fraction);
      }
    }
    stencils.end_observation();
  }
  return stencils;
}

}  // namespace

Ruler vertical_ruler(const FieldRows& field) {
  return {field.vertical.levels, 0, 0.5, fmt::format("the levels of {}", field.name)};
}

Stencils make_stencils(const Communicator& communicator, const Layout& layout,
                       const FieldRows& field, const ObservationSet& set) {
  const Grid& grid = layout.grid_of(field);
  if (const auto* selection = std::get_if<Selection>(&set.observe)) {
    return select(grid, field, *selection);
  }
  communicator.together([&] {
    const auto require = [&](bool holds, std::string_view reason) {
      if (holds) return;
      throw InputError(
          fmt::format("observations {}: cannot interpolate {}: {}", set.name, field.name, reason));
    };
    require(grid.located, "it has no coordinates");
    require(field.levels == 1 || !field.vertical.levels.empty(), "its levels have no coordinates");
    if (set.values.empty()) return;
    require((grid.rectilinear && grid.nx == 1) || !set.x.empty(),
            "the observations have no x or longitude");
    require((grid.rectilinear && grid.ny == 1) || !set.y.empty(),
            "the observations have no y or latitude");
    require(field.levels == 1 || !set.z.empty(),
            "it has levels, and the observations have no z; in a file, columns.z names it");
  });
  const Geometry& geometry = layout.geometry();
  if (!grid.rectilinear) {
    return interpolate(Mesh(communicator, grid, geometry), vertical_ruler(field), set);
  }
  const Ruler x(whole_axis(communicator, grid, &GridBlock::x, grid.nx),
                geometry.spherical ? 360 : geometry.period_x, edge_margin,
                fmt::format("the x axis of {}", field.name));
  const Ruler y(whole_axis(communicator, grid, &GridBlock::y, grid.ny),
                geometry.spherical ? 0 : geometry.period_y, edge_margin,
                fmt::format("the y axis of {}", field.name));
  return interpolate(x, y, vertical_ruler(field), grid.nx, set);
}

}  // namespace covey
