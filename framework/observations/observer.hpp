// Applies the operators to the ensemble, and keeps the result for the analysis.
#pragma once

#include <deque>

#include "framework/observations/operators/operator.hpp"

namespace covey {

/// The states that the n-th of some sets is compared with.
using StatesOfSet = std::function<const Ensemble&(std::size_t set)>;

/// Turns the sets that users give into whitened rows. Collective over the filter communicator.
class Observer {
 public:
  /// `width`: the values in a row of an ObservedSet. `sums_suffice`: see `ObservedSet::summed`.
  Observer(const TaskGroups& groups, const Layout& layout, Index width, MemberLoop for_each_member,
           bool sums_suffice = false);

  /// Adds to `observed`. The n-th set of a cycle reuses the plan of the n-th set of the last one
  /// if its operator and coordinates are the same.
  void observe(std::vector<Observations> sets, const StatesOfSet& states);
  /// Fills the analysis mean and spread, NaN for sets that are not current.
  void observe_analysis(const Ensemble& ensemble);
  /// H of other states for the set `observed()[s]`: the members of observation o go to
  /// `to` + o × `stride`.
  void apply_again(std::size_t s, const Ensemble& states, double* to, Index stride) const;
  void clear();

  std::vector<ObservedSet>& observed() { return observed_; }

 private:
  struct Slot {
    std::string operator_name;
    std::unique_ptr<Operator> plan;
    /// Where the model gives the observations their z: the operator whose result that is.
    std::unique_ptr<Operator> position;
    /// The last cycle's memory.
    Buffer rows;
  };

  ObservedSet take_share(Observations set) const;
  void plan(Slot& slot, ObservedSet& observed);
  void apply(const Operator& plan, ObservedSet& observed, const Ensemble& ensemble) const;

  const TaskGroups& groups_;
  OperatorContext context_;
  Index width_;
  bool sums_suffice_;
  std::deque<Slot> slots_;
  std::vector<ObservedSet> observed_;
};

}  // namespace covey
