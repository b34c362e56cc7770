#include "framework/localization/coarse_grid.hpp"

#include <algorithm>
#include <list>

#include "framework/localization/batches.hpp"
#include "framework/localization/index_lattice.hpp"
#include "framework/localization/mesh_lattice.hpp"

namespace covey {

CoarseGrid::CoarseGrid(const TaskGroups& groups, const Layout& layout, const Space& space,
                       Index stride, double radius) {
  std::list<IndexLattice> lattices;
  std::vector<std::vector<GridColumns>> on_lattices;
  std::vector<GridColumns> on_meshes;
  for (int g = 0; g < std::ssize(layout.grids()); ++g) {
    const Grid& grid = layout.grids()[g];
    const auto [depth, wet] = localized_columns(layout, g);
    if (depth == 0) continue;
    GridColumns columns{g, {}};
    for (Index point = 0; point < grid.points(); ++point) {
      if (wet.empty() || wet[point]) columns.points.push_back(point);
    }
    IndexLattice own(groups, space, grid, stride, radius);
    if (!own.ordered()) {
      on_meshes.push_back(std::move(columns));
      continue;
    }
    const auto shared = std::ranges::find_if(lattices, [&](auto& one) { return one.serves(own); });
    const auto number = std::distance(lattices.begin(), shared);
    if (shared == lattices.end()) {
      lattices.push_back(std::move(own));
      on_lattices.emplace_back();
    }
    on_lattices[number].push_back(std::move(columns));
  }

  Numbers numbers;
  const auto add_columns = [&](const auto& lattice, const std::vector<GridColumns>& grids) {
    for (const auto& [grid, points] : grids) {
      for (const Index point : points)
        add(grid, point, lattice.place(layout.grids()[grid], point), numbers);
    }
    numbers.cells.clear();
  };
  auto on_lattice = on_lattices.begin();
  for (IndexLattice& lattice : lattices) {
    lattice.fetch_nodes(layout, *on_lattice);
    add_columns(lattice, *on_lattice++);
  }
  if (!on_meshes.empty())
    add_columns(MeshLattice(groups, layout, space, on_meshes, stride, radius), on_meshes);

  std::ranges::stable_sort(columns_, {}, &Column::cell);
  for (Index c = 0; c < std::ssize(columns_); ++c) {
    Range& columns = cells_[columns_[c].cell].columns;
    columns = {columns.size() == 0 ? c : columns.begin, c + 1};
  }
}

void CoarseGrid::add(int grid, Index point, const Placement& placement, Numbers& numbers) {
  Index cell = std::ssize(cells_);
  if (!placement.alone) cell = numbers.cells.try_emplace(placement.cell, cell).first->second;
  if (cell == std::ssize(cells_)) {
    Cell& fresh = cells_.emplace_back(Cell{placement.cell, {}, {}});
    for (int corner = 0; corner < 4; ++corner) {
      const Point& place = placement.corners[corner];
      fresh.nodes[corner] = numbers.nodes.try_emplace(place, std::ssize(nodes_)).first->second;
      if (fresh.nodes[corner] == std::ssize(nodes_)) nodes_.push_back(place);
    }
  }
  columns_.push_back({grid, point, cell, placement.weights});
}

std::vector<Ball> CoarseGrid::targets() const {
  std::vector<Ball> balls(nodes_.size());
  std::ranges::transform(nodes_, balls.begin(), [](const Point& node) { return Ball{node, 0}; });
  return balls;
}

}  // namespace covey
