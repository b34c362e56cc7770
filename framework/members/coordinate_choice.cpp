#include "framework/members/coordinate_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "framework/analysis/vertical_scales.hpp"
#include "framework/observations/operands.hpp"

namespace covey {
namespace {

/// The coordinates of a field side by side, the first in the first place.
std::vector<VerticalCoordinate> all_of(VerticalCoordinate first) {
  std::vector<VerticalCoordinate> all = std::exchange(first.others, {});
  all.insert(all.begin(), std::move(first));
  return all;
}

/// The coordinate in which a set reads a field; null if it needs none.
const VerticalCoordinate* used_by(const Observations& set, const StateField& field) {
  if (std::ranges::count(operands_of(set), field.name) == 0 || set.recipe.level != 0)
    return nullptr;
  if (set.surface || !set.vertical.meaning) return &field.vertical;
  if (*set.vertical.meaning == level_numbers()) return nullptr;
  const VerticalCoordinate* same = field.vertical.measuring(*set.vertical.meaning);
  return same != nullptr ? same : &field.vertical;
}

/// Whether the observations that have a z are all given in sigma and its like. Then so is a radius
/// without units.
bool given_in_labels(const std::vector<StateField>& fields, const std::vector<Observations>& sets) {
  bool labels = false;
  for (const Observations& set : sets) {
    for (const StateField& field : fields) {
      const VerticalCoordinate* used = set.surface ? nullptr : used_by(set, field);
      if (used == nullptr || !field.vertical.varies()) continue;
      if (used->varies()) return false;
      labels = true;
    }
  }
  return labels;
}

void put_first(std::vector<VerticalCoordinate>& all, const Vertical& units, bool labels,
               Index levels) {
  if (units == level_numbers() && levels > 1) {
    VerticalCoordinate numbers{units, std::vector<double>(levels)};
    std::iota(numbers.levels.begin(), numbers.levels.end(), 0.0);
    all.insert(all.begin(), std::move(numbers));
  }
  const auto first = std::ranges::find_if(all, [&](const VerticalCoordinate& one) {
    return units == Vertical{} ? labels && !one.varies() : one.meaning.measure() == units.measure();
  });
  if (first != all.end()) std::rotate(all.begin(), first, first + 1);
}

}  // namespace

void choose_coordinates(std::vector<StateField>& fields, const std::vector<Observations>& sets,
                        const Localization& localization, const Logger& log) {
  const bool tapers = std::ranges::any_of(
      sets, [&](const Observations& set) { return tapers_vertically(localization, set); });
  if (!tapers && log &&
      (localization.vertical_units != Vertical{} || !localization.fields.empty())) {
    log(Severity::warning,
        "no vertical_radius acts on any observations, so localization.vertical_units and the "
        "fields' z and surface have no effect");
  }
  const bool labels = given_in_labels(fields, sets);
  std::set<std::string> needed;
  for (const Observations& set : sets) {
    for (const std::string& name : operands_of(set)) needed.insert(name);
  }
  for (StateField& field : fields) {
    if (!field.analysed && !needed.contains(field.name)) continue;
    std::set<std::string> own;
    for (const Observations& set : sets) {
      if (const VerticalCoordinate* used = used_by(set, field)) own.insert(used->field);
    }
    std::vector<VerticalCoordinate> all = all_of(field.vertical);
    if (tapers && field.analysed) {
      put_first(all, localization.vertical_units, labels, field.levels());
      own.insert(all[0].field);
    }
    std::erase_if(all, [&](const auto& one) { return one.varies() && !own.contains(one.field); });
    needed.merge(own);
    field.vertical = all.empty() ? VerticalCoordinate{} : all[0];
    if (!all.empty()) field.vertical.others.assign(all.begin() + 1, all.end());
    for (const VerticalCoordinate& one : all) {
      if (!one.varies() || !log) continue;
      log(Severity::information,
          fmt::format("  {}: {} comes from {}, in each member", field.name,
                      one.meaning.units.empty()
                          ? one.meaning.name
                          : fmt::format("{} [{}]", one.meaning.name, one.meaning.units),
                      one.field));
    }
  }
  std::erase_if(fields, [&](const StateField& field) {
    return !field.analysed && !needed.contains(field.name);
  });
}

}  // namespace covey
