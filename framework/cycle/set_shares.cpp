#include "framework/cycle/set_shares.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "framework/base/merged_order.hpp"

namespace covey {
namespace {

/// What the first rank that gives a set says of it.
struct Giver {
  ObservationSet empty_share;
  int rank = 0;
  /// Whether this rank cannot do without giving the set itself.
  bool required = false;
  /// How many of the ranks' different lists have it.
  std::size_t lists = 0;
};

/// The sets' names, with a count for those that a rank gives more than once.
std::vector<std::string> keys_of(const std::vector<Observations>& sets) {
  std::map<std::string, int> counts;
  std::vector<std::string> keys;
  keys.reserve(sets.size());
  for (const Observations& set : sets)
    keys.push_back(fmt::format("{} {}", set.name, counts[set.name]++));
  return keys;
}

/// Collective. Whether the ranks list the same kinds of sets. Within one component, sets at the
/// same place in the lists are one set, whatever their names.
bool listed_alike(const TaskGroups& groups, const std::vector<Observations>& sets) {
  std::string kinds;
  for (const Observations& set : sets) {
    kinds += fmt::format("{} {} {};", set.operator_name, set.field(),
                         groups.components().names.size() > 1 ? set.name : "");
  }
  const auto hash = Index(std::hash<std::string>()(kinds) >> 1);
  std::array<Index, 2> most{hash, -hash};
  groups.model().reduce(most, Reduction::maximum);
  return most[0] == -most[1];
}

/// Collective. `set` counts on the root alone.
Giver broadcast(const TaskGroups& groups, const Observations& set, int root) {
  const Communicator& ranks = groups.model();
  struct {
    double radius, vertical_radius, innovation_limit;
    std::size_t kind, updates;
    int component;
    bool assimilate, surface, replicated, correlated;
  } numbers{set.radius,         set.vertical_radius,     set.innovation_limit, set.observe.index(),
            set.updates.size(), groups.components().own, set.assimilate,       set.surface,
            set.replicated,     bool(set.correlation)};
  ranks.broadcast_bytes(std::as_writable_bytes(std::span(&numbers, 1)), root);
  ObservationSet share{.name = set.name,
                       .assimilate = numbers.assimilate,
                       .radius = numbers.radius,
                       .updates = set.updates,
                       .innovation_limit = numbers.innovation_limit,
                       .vertical_radius = numbers.vertical_radius,
                       .surface = numbers.surface};
  std::string field = set.field();
  ranks.broadcast(share.name, root);
  ranks.broadcast(field, root);
  share.updates.resize(numbers.updates);
  for (std::string& updated : share.updates) ranks.broadcast(updated, root);

  const bool calls_back = numbers.kind == 2;
  share.observe = Interpolation{field};
  if (numbers.kind == 1) share.observe = Selection{field};
  if (calls_back) share.observe = [](int /*member*/, std::span<double> /*observed*/) {};
  const bool in_component = numbers.component == groups.components().own;
  return {std::move(share), root,
          numbers.correlated || (calls_back && (in_component || numbers.replicated))};
}

}  // namespace

void complete_shares(const TaskGroups& groups, std::vector<Observations>& sets) {
  if (listed_alike(groups, sets)) return;
  const Communicator& ranks = groups.model();
  const std::vector<std::string> own = keys_of(sets);
  std::map<std::string, Giver> givers;
  std::vector<std::vector<std::string>> lists;
  // One round for each different list of each component.
  for (bool heard = false;;) {
    const int root =
        int(ranks.reduced(Index{heard ? ranks.size() : ranks.rank()}, Reduction::minimum));
    if (root == ranks.size()) break;
    std::array<std::size_t, 2> header{own.size(), std::size_t(groups.components().own)};
    ranks.broadcast_bytes(std::as_writable_bytes(std::span(header)), root);
    std::vector<std::string>& keys = lists.emplace_back(own);
    keys.resize(header[0]);
    for (std::size_t s = 0; s < keys.size(); ++s) {
      ranks.broadcast(keys[s], root);
      const Observations none;
      const Giver said = broadcast(groups, root == ranks.rank() ? sets[s] : none, root);
      Giver& giver = givers.try_emplace(keys[s], said).first->second;
      giver.required = giver.required || said.required;
      ++giver.lists;
    }
    heard = heard || (keys == own && int(header[1]) == groups.components().own);
  }

  std::vector<Observations> completed;
  for (const std::string& key : merged_order(lists)) {
    const Giver& giver = givers.at(key);
    const std::size_t s = std::ranges::find(own, key) - own.begin();
    if (s == own.size()) {
      if (!giver.required) completed.emplace_back(giver.empty_share);
    } else if (!sets[s].replicated || giver.lists == lists.size() || giver.required) {
      completed.push_back(std::move(sets[s]));
    } else if (giver.rank == ranks.rank()) {
      // Some ranks lack a replicated set, so it becomes the share of the first that has it.
      completed.emplace_back(std::move(sets[s])).replicated = false;
    } else {
      completed.emplace_back(giver.empty_share);
    }
  }
  sets = std::move(completed);
}

}  // namespace covey
