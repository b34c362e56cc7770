// The ensemble as one rank holds it.
#pragma once

#include <optional>

#include "framework/base/profile.hpp"
#include "framework/state/layout.hpp"

namespace covey {

/// The state block with its layout. Everything that works on the ensemble shares one.
struct State {
  /// Collective over the filter communicator. The values start as zeros. `on` must outlive this.
  State(const TaskGroups& on, const std::vector<StateField>& fields, const Geometry& geometry)
      : groups(on), layout(on, fields, geometry), ensemble(new_states(on.members())) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  /// Collective. Room for further states of this layout; if one rank has none, all throw.
  Ensemble new_states(int count) const {
    std::optional<Ensemble> states;
    groups.filter().together([&] { states.emplace(layout.rows(), count); });
    return std::move(*states);
  }

  const TaskGroups& groups;
  /// Rows may be masked until the first observations.
  Layout layout;
  Ensemble ensemble;
  Profile profile;
};

}  // namespace covey
