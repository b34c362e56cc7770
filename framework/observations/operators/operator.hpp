// Observation operators: H of y = H(x), for all members. A new one is a file in this folder and a
// line in registry.cpp.
#pragma once

#include <map>
#include <memory>

#include "framework/observations/observed_set.hpp"
#include "framework/state/directory.hpp"

namespace covey {

/// Calls its argument while the model's arrays hold each member of this group.
using MemberLoop = std::function<void(const std::function<void(int member)>&)>;

/// What the operators of all sets share.
class OperatorContext {
 public:
  OperatorContext(const TaskGroups& on, const Layout& of, MemberLoop loop)
      : groups(on), layout(of), for_each_member(std::move(loop)) {}

  /// Collective on first use for a grid.
  const Directory& directory(const FieldRows& field) {
    return directories_.try_emplace(field.grid, groups.filter(), layout.grid_of(field))
        .first->second;
  }
  /// Which of the `given` observations of this rank's model a group's rank takes.
  Range share_of(int group, Index given, bool replicated) const {
    if (!replicated) return share(given, groups.groups(), group);
    return share(given, groups.filter().size(), groups.model().rank() * groups.groups() + group);
  }

  const TaskGroups& groups;
  const Layout& layout;
  MemberLoop for_each_member;

 private:
  std::map<int, Directory> directories_;
};

/// The plan that applies H to this rank's share of one set.
class Operator {
 public:
  virtual ~Operator() = default;

  /// Whether the plan also holds for this rank's share of the next cycle's set.
  virtual bool serves(const Observations& /*set*/) const { return false; }
  /// Sets the status of each observation, and any coordinates that the operator supplies.
  virtual void describe(ObservedSet& observed) const {
    observed.status.assign(observed.size(), ObservationStatus::accepted);
  }
  /// Collective over the filter communicator. What `apply` needs of other ranks, or of the model.
  virtual Buffer fetch(const Ensemble& ensemble) const = 0;
  /// Writes H x of each member to `row`; NaN where there is none. Threads call this at once.
  virtual void apply(const Ensemble& ensemble, const Buffer& fetched, Index o,
                     double* row) const = 0;
  /// Marks the rows of this rank that `fetch` and `apply` read. Returns false if H x does not come
  /// from the states that they are given; else a member's must depend on that member alone.
  virtual bool mark_rows(std::vector<bool>& marks) const = 0;
  /// The observation to take n-th, so that memory is read in its order.
  virtual Index in_order(Index n) const { return n; }
};

struct OperatorKind {
  /// Collective over the filter communicator.
  std::unique_ptr<Operator> (*make)(OperatorContext& context, const ObservedSet& observed);
  /// Whether it reads nothing but the states that it is given, and so can observe a static
  /// ensemble.
  bool reads_states_alone = true;
};

/// Collective. The operator that gives the z of each observation in the first coordinate of its
/// field, or of `vertical.surface_of`; null if the set's own z serves.
std::unique_ptr<Operator> make_position(OperatorContext& context, const ObservedSet& observed);

/// Throws InputError for a name that the table lacks.
const OperatorKind& operator_kind(const std::string& name);

}  // namespace covey
