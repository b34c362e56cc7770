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
      : groups(on), layout(on, fields, geometry), ensemble(0, on.members()) {
    hold_members();
  }
  /// With the given values, which may also have no rows: see `Ensemble::stored`.
  State(const TaskGroups& on, Layout of, Ensemble values)
      : groups(on), layout(std::move(of)), ensemble(std::move(values)) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  /// Collective. Room for states; if one rank has none, all throw.
  Ensemble allocate(Index rows, int count) const {
    std::optional<Ensemble> states;
    groups.filter().together([&] { states.emplace(rows, count); });
    return std::move(*states);
  }
  /// Collective. The same with the ensemble's rows.
  Ensemble new_states(int count) const { return allocate(ensemble.rows(), count); }
  /// Collective. Gives the ensemble all the layout's rows, as zeros.
  void hold_members() { ensemble = allocate(layout.rows(), groups.members()); }

  const TaskGroups& groups;
  /// Rows may be masked until the first observations.
  Layout layout;
  Ensemble ensemble;
  Profile profile;
};

}  // namespace covey
