#include "framework/analysis/layers.hpp"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

/// The z of every k-th level and the last, ascending, of the first field with these radii that has
/// the most levels, or one less: half levels do not displace full ones.
std::vector<double> node_levels(const Layout& layout, const AnalysisProblem& problem,
                                const std::vector<double>& radii) {
  std::vector<double> levels;
  for (const FieldRows& field : layout.fields()) {
    if (!field.analysed || field.vertical.varies()) continue;
    std::vector<double> own;
    for (Index level = 0; level < field.levels; ++level) {
      LevelGroup group{};
      problem.vertical.place(field, level, group);
      if (group.z && std::isfinite(*group.z) && group.vertical_radii == radii)
        own.push_back(*group.z);
    }
    if (own.size() > levels.size() + 1) levels = own;
  }
  std::vector<double> nodes;
  const Index stride = problem.settings.localization.vertical_stride;
  for (Index level = 0; stride > 1 && level < std::ssize(levels); ++level) {
    if (level % stride == 0 || level + 1 == std::ssize(levels)) nodes.push_back(levels[level]);
  }
  std::ranges::sort(nodes);
  return nodes;
}

}  // namespace

Layers::Layers(const Layout& layout, const AnalysisProblem& problem,
               const std::vector<LevelGroup>& groups)
    : groups_(groups) {
  std::map<int, std::vector<double>> nodes;
  for (const LevelGroup& group : groups) {
    const auto alike = [&](const LevelGroup& other) {
      return other.sets == group.sets && other.vertical_radii == group.vertical_radii;
    };
    const int family = int(std::ranges::find_if(groups, alike) - groups.begin());
    Entry& entry = entries_.emplace_back(Entry{family, {-1, -1, 0}, 0});
    if (!group.localized) continue;
    if (group.column_z) {
      entry.spacing = double(problem.settings.localization.vertical_stride) *
                      std::ranges::min(group.vertical_radii) / 8;
      varying_ += Index{group.grid == groups[family].grid};
    } else if (!group.z) {
      entry.fixed.low = entry.fixed.high = layer(family, {});
    } else if (std::isfinite(*group.z)) {
      if (!nodes.contains(family))
        nodes[family] = node_levels(layout, problem, group.vertical_radii);
      entry.fixed = between(family, *group.z, nodes[family]);
    }
  }
}

int Layers::layer(int family, std::optional<double> z) {
  const auto [found, fresh] = numbers_.try_emplace({family, z}, int(layers_.size()));
  if (fresh) {
    LevelGroup& made = layers_.emplace_back(groups_[family]);
    made.levels.clear();
    made.column_z = nullptr;
    made.z = z;
  }
  return found->second;
}

Layers::Between Layers::between(int family, double z, const std::vector<double>& nodes) {
  const auto above = std::ranges::lower_bound(nodes, z);
  if (above == nodes.begin() || above == nodes.end() || *above == z) {
    const int own = layer(family, z);
    return {own, own, 0};
  }
  const double below = *(above - 1);
  return {layer(family, below), layer(family, *above), (z - below) / (*above - below)};
}

Layers::Between Layers::around(int group, Index point) {
  const auto& [family, fixed, spacing] = entries_[group];
  if (spacing == 0) return fixed;
  const double steps = groups_[group].z_at(point) / spacing;
  if (!std::isfinite(steps)) return fixed;
  const double below = std::floor(steps);
  return {layer(family, below * spacing), layer(family, (below + 1) * spacing), steps - below};
}

}  // namespace covey
