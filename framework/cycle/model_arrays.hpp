// Lets the members visit the model's own arrays, one at a time.
#pragma once

#include "framework/cycle/member_failures.hpp"
#include "framework/state/state.hpp"
#include "framework/state/transpose.hpp"

namespace covey {

/// Which way a member moves between the state block and the model's arrays.
enum class Access { read, write, update };

/// Unless it says otherwise, a call is collective over the filter communicator, and throws on all
/// ranks or on none.
class ModelArrays {
 public:
  using Work = std::function<void(int member)>;

  /// `fields` are those of `state`, which must outlive this.
  ModelArrays(State& state, std::vector<StateField> fields, Logger log)
      : state_(state), transpose_(state.groups, std::move(fields)), log_(std::move(log)) {}

  /// Not collective.
  State& state() const { return state_; }
  /// Not collective. The member whose `work` is running, or −1.
  int visiting() const { return visiting_; }
  /// Not collective.
  Transpose& transpose() { return transpose_; }

  /// Calls `work` for each member of this group. Unless `access` is `write`, the member is first
  /// put into the model's arrays; unless it is `read`, it is then taken from them, and a value
  /// that is not finite throws DivergenceError. `work` may be empty, or collective over the model
  /// communicator.
  void for_each_member(Access access, const Work& work) {
    for_each_member(state_.ensemble, access, work);
  }
  /// The same with a stored ensemble of as many members. With `survivable`, the members whose
  /// failure leaves the model fit for others are added to it, and do not throw.
  void for_each_member(Ensemble& states, Access access, const Work& work,
                       FailedMembers* survivable = nullptr);
  /// Takes any number of states from what `fill(number)` leaves in the arrays.
  void fill(Ensemble& states, const std::function<void(int number)>& fill);

 private:
  /// Returns what went wrong with a member, if anything.
  std::exception_ptr call(const Work& work, int member) const;

  State& state_;
  Transpose transpose_;
  Logger log_;
  int visiting_ = -1;
  /// The ranks of this group, for the messages of a RollCall alone.
  Communicator group_{state_.groups.model().handle()};
};

}  // namespace covey
