#pragma once

#include <deque>
#include <map>
#include <optional>

#include "framework/observations/operators/linear.hpp"

namespace covey {

/// Turns the sets that users give into whitened rows. Collective over the filter communicator.
class Observer {
 public:
  /// Calls its argument while the model's arrays hold each member of this group.
  using MemberLoop = std::function<void(const std::function<void(int member)>&)>;

  /// `width`: the values in a row of an ObservedSet. `sums_suffice`: see `ObservedSet::summed`.
  Observer(const TaskGroups& groups, const Layout& layout, Index width, MemberLoop for_each_member,
           bool sums_suffice = false);

  /// Adds to `observed`. The n-th set of a cycle reuses the plan of the n-th set of the last one
  /// if its operator and coordinates are the same.
  void observe(std::vector<ObservationSet> sets, const Ensemble& ensemble);
  /// Fills the analysis mean and spread, NaN for sets that are not current. The rows are lost.
  void observe_analysis(const Ensemble& ensemble);
  void clear();
  std::vector<ObservedSet>& observed() { return observed_; }

 private:
  struct Slot {
    std::optional<LinearOperator> plan;
    /// How many observations this rank gave.
    Index given = 0;
    /// The last cycle's memory.
    Buffer rows;
  };
  Range share_of(int group, Index given, bool replicated) const;
  ObservedSet take_share(ObservationSet set) const;
  void plan(Slot& slot, ObservedSet& observed);
  void apply_linear(const LinearOperator& plan, ObservedSet& observed,
                    const Ensemble& ensemble) const;
  void apply_callback(const Slot& slot, ObservedSet& observed) const;

  const TaskGroups& groups_;
  const Layout& layout_;
  Index width_;
  MemberLoop for_each_member_;
  bool sums_suffice_;
  std::map<int, Directory> directories_;
  std::deque<Slot> slots_;
  std::vector<ObservedSet> observed_;
};

}  // namespace covey
