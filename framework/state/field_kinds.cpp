#include "framework/state/field_kinds.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/merged_order.hpp"

namespace covey {
namespace {

using Kinds = std::vector<FieldKind>;

/// What two blocks of a field fail to share; empty if they agree.
std::string difference(const FieldKind& a, const FieldKind& b) {
  if (a.shape.levels != b.shape.levels) {
    return fmt::format("the same levels, not {} and {}", a.shape.levels, b.shape.levels);
  }
  if (a.z != b.z) return "the same levels z; point_z takes levels that vary from place to place";
  if (a.z_field != b.z_field) return "point_z in all or in none";
  if (a.shape.has_previous != b.shape.has_previous) return "a second time level in all or in none";
  if (a.shape.parameter != b.shape.parameter) return "a parameter in all or in none";
  if (a.shape.nx != b.shape.nx || a.shape.ny != b.shape.ny) return "the same global size";
  if (a.units != b.units) return fmt::format("the same units, not '{}' and '{}'", a.units, b.units);
  if (a.z_kind != b.z_kind || a.z_units != b.z_units) return "the same z_kind and z_units";
  return "";
}

/// Adds a block's description to those known. Returns how it differs from its field's.
std::string merge(Kinds& known, const FieldKind& kind) {
  const auto found = std::ranges::find(known, kind.name, &FieldKind::name);
  if (found == known.end()) {
    known.push_back(kind);
  } else if (!found->shape.has_points) {
    *found = kind;
  } else if (kind.shape.has_points) {
    return difference(*found, kind);
  }
  return "";
}

Kinds broadcast(const Communicator& all, Kinds kinds, int root) {
  std::size_t count = kinds.size();
  all.broadcast_bytes(std::as_writable_bytes(std::span(&count, 1)), root);
  kinds.resize(count);
  for (FieldKind& kind : kinds) {
    for (std::string* text : {&kind.name, &kind.units, &kind.z_kind, &kind.z_units, &kind.z_field})
      all.broadcast(*text, root);
    all.broadcast(kind.z, root);
    all.broadcast_bytes(std::as_writable_bytes(std::span(&kind.shape, 1)), root);
  }
  return kinds;
}

}  // namespace

Kinds agree_on_kinds(const Communicator& all, const Kinds& blocks) {
  Kinds own;
  all.together([&] {
    for (const FieldKind& block : blocks) {
      const std::string expected = merge(own, block);
      if (expected.empty()) continue;
      throw InputError(
          fmt::format("two fields are named {} on rank {}, so they are its blocks: expected {}",
                      block.name, all.rank(), expected));
    }
  });
  // One round for each different list, of which there are few.
  Kinds kinds;
  std::vector<std::vector<std::string>> lists;
  for (bool heard = own.empty();;) {
    const int root = int(all.reduced(Index{heard ? all.size() : all.rank()}, Reduction::minimum));
    if (root == all.size()) break;
    const Kinds theirs = broadcast(all, own, root);
    heard = heard || root == all.rank() || theirs == own;
    lists.emplace_back();
    for (const FieldKind& kind : theirs) {
      lists.back().push_back(kind.name);
      const std::string expected = merge(kinds, kind);
      if (expected.empty()) continue;
      throw InputError(fmt::format(
          "ranks disagree on the fields: in the blocks of {} on rank {} and on earlier ranks, "
          "expected {}",
          kind.name, root, expected));
    }
  }
  Kinds ordered;
  for (const std::string& name : merged_order(std::move(lists)))
    ordered.push_back(*std::ranges::find(kinds, name, &FieldKind::name));
  return ordered;
}

}  // namespace covey
