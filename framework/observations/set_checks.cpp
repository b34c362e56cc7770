#include "framework/observations/set_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

void check_set(const Observations& set, const Layout& layout, int rank) {
  const auto require = [&](bool holds, std::string_view expected) {
    if (holds) return;
    throw InputError(
        fmt::format("observations {} on rank {}: expected {}", set.name, rank, expected));
  };
  const std::size_t size = set.values.size();
  const auto fits = [&](const auto& items) { return items.empty() || items.size() == size; };
  require(set.errors.size() == size || set.errors.size() == 1,
          "one error for each value or for all");
  require(std::ranges::none_of(set.errors, [](double error) { return error <= 0; }),
          "errors above zero");
  require(fits(set.x) && fits(set.y) && fits(set.z) && fits(set.ids),
          "coordinates and ids for each value, or none");
  require(fits(set.screening), "a screening result for each value, or none");
  require(std::ranges::none_of(set.ids, [](Index id) { return id < 0; }), "ids from 0");
  require(set.radius >= 0 && std::isfinite(set.radius), "a radius that is not negative");
  require(set.vertical_radius >= 0, "a vertical radius that is not negative");
  if (const auto* selection = std::get_if<Selection>(&set.observe)) {
    require(selection->indices.size() == size, "one index for each value");
  }
  if (const auto* callback = std::get_if<ObservationCallback>(&set.observe)) {
    require(bool(*callback), "a callback that is not empty");
  }
  try {
    if (!std::holds_alternative<ObservationCallback>(set.observe)) layout.field(set.field());
    for (const std::string& name : set.updates) layout.field(name);
  } catch (const InputError& error) {
    throw InputError(fmt::format("observations {}: {}", set.name, error.what()));
  }
}

/// What the ranks must have in common.
std::string kind_of(const Observations& set) {
  std::string kind = fmt::format("{} {} {} {} {} {} {};", set.operator_name, set.field(),
                                 set.replicated, set.replicated ? set.values.size() : 0,
                                 set.assimilate, set.radius, bool(set.correlation));
  kind += fmt::format("{} {} ", set.vertical_radius, set.surface);
  for (const std::string& field : set.updates) kind += field + ",";
  return kind;
}

}  // namespace

void check_sets(const TaskGroups& groups, const Layout& layout,
                const std::vector<Observations>& sets) {
  const Communicator& all = groups.filter();
  std::string kinds;
  std::string sizes;
  for (std::size_t s = 0; all.size() > 1 && s < sets.size(); ++s) {
    kinds += kind_of(sets[s]);
    sizes += fmt::format(" {}", sets[s].values.size());
  }
  std::string first_kinds = kinds;
  std::string first_sizes = sizes;
  all.broadcast(first_kinds);
  groups.coupling().broadcast(first_sizes);
  all.together([&] {
    for (const Observations& set : sets) check_set(set, layout, all.rank());
    if (kinds != first_kinds) {
      throw InputError(fmt::format(
          "rank {} gives other observation sets than rank 0; expected the same sets, with the same "
          "operators and options, on every rank, if need be with no values",
          all.rank()));
    }
    if (sizes != first_sizes) {
      throw InputError(fmt::format("rank {} gives{} observations where the first group gives{}",
                                   all.rank(), sizes, first_sizes));
    }
  });
}

}  // namespace covey
