#include "framework/analysis/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/algebra/decompositions.hpp"

namespace covey {

std::vector<LevelGroup> group_levels(const Layout& layout, const AnalysisProblem& problem) {
  const Localization& localization = problem.settings.localization;
  std::vector<LevelGroup> level_groups;
  for (const FieldRows& field : layout.fields()) {
    if (!field.analysed) continue;
    LevelGroup wanted{.grid = field.grid, .localized = localization.radius > 0 && !field.parameter};
    for (const ObservedSet& observed : problem.sets) {
      const std::vector<std::string>& updates = observed.set.updates;
      wanted.sets.push_back(observed.set.assimilate &&
                            (updates.empty() || std::ranges::count(updates, field.name) > 0));
    }
    if (std::ranges::count(wanted.sets, true) == 0) continue;
    for (Index level = 0; level < field.levels; ++level) {
      problem.vertical.place(field, level, wanted);
      auto group = std::ranges::find_if(level_groups, [&](const LevelGroup& other) {
        return other.grid == wanted.grid && other.localized == wanted.localized &&
               other.z == wanted.z && other.sets == wanted.sets &&
               other.column_z == wanted.column_z && other.vertical_radii == wanted.vertical_radii;
      });
      if (group == level_groups.end()) group = level_groups.insert(group, wanted);
      group->levels.push_back(field.level(level));
    }
  }
  return level_groups;
}

void reject_correlations(const ObservationSet& set) {
  throw InputError(
      fmt::format("observations {}: the error correlations are not positive definite", set.name));
}

void decorrelate(const ObservationSet& set, std::span<const Index> ids, Index members, Matrix& rows,
                 Index first, std::span<const double> tapers) {
  const Index size = std::ssize(ids);
  Matrix factor(size, size);
  Matrix values(size, members + 1);
  std::vector<double> roots(size, 1.0);
  std::ranges::transform(tapers, roots.begin(), [](double taper) { return std::sqrt(taper); });
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j)
      factor(i, j) = i == j ? 1 : roots[i] * roots[j] * set.correlation(ids[i], ids[j]);
    // Perturbations are standard normal after the whitening, so they lose the taper again.
    for (double& perturbation : rows.row(first + i).subspan(members + 1)) perturbation /= roots[i];
    std::copy_n(&rows(first + i, 0), members + 1, &values(i, 0));
  }
  if (!cholesky(factor)) reject_correlations(set);
  solve_lower(factor, values);
  for (Index i = 0; i < size; ++i) std::ranges::copy(values.row(i), &rows(first + i, 0));
}

}  // namespace covey
