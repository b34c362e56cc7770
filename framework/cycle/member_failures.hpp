// The failures of one pass through the members, from each rank's to those that all ranks share.
#pragma once

#include <map>

#include "framework/parallel/task_groups.hpp"

namespace covey {

/// By member: why it has failed. The same on all ranks.
using FailedMembers = std::map<int, std::string>;

class MemberFailures {
 public:
  /// `groups` must outlive this.
  explicit MemberFailures(const TaskGroups& groups) : groups_(groups) {}

  /// Note what has happened on this rank.
  void callback_failed(int member, const std::exception_ptr& failure);
  void not_finite(int member, const std::string& field);
  bool any_callback_failed() const { return !callbacks_.empty(); }

  /// Collective over the filter communicator. Throws the first failure on all ranks: that of a
  /// callback, or else DivergenceError. With `survivable`, those that leave the model fit for other
  /// members are added to it instead: a value that is not finite, and a callback that has failed on
  /// all ranks of its group, with anything but an InputError.
  void agree(FailedMembers* survivable) const;

 private:
  /// Collective. The error of the first rank that has one for the member.
  std::string reason(const std::map<int, std::exception_ptr>& failures, int member) const;

  const TaskGroups& groups_;
  std::map<int, std::exception_ptr> callbacks_;
  std::map<int, std::exception_ptr> values_;
};

}  // namespace covey
