#include "framework/cycle/model_arrays.hpp"

#include <fmt/core.h>

#include "framework/parallel/roll_call.hpp"
#include "framework/parallel/timed.hpp"

namespace covey {

std::exception_ptr ModelArrays::call(const Work& work, int member) const {
  const auto explain = [&] {
    return fmt::format("member {} on rank {}: {}", member, state_.groups.filter().rank(),
                       describe(std::current_exception()));
  };
  try {
    if (work) work(member);
  } catch (const DivergenceError&) {
    return std::make_exception_ptr(DivergenceError(explain()));
  } catch (const InputError&) {
    return std::make_exception_ptr(InputError(explain()));
  } catch (...) {
    return std::make_exception_ptr(Error(explain()));
  }
  return nullptr;
}

void ModelArrays::for_each_member(Ensemble& states, Access access, const Work& work,
                                  FailedMembers* survivable) {
  const TaskGroups& groups = state_.groups;
  const Communicator& all = groups.filter();
  all.together([&] { transpose_.require_arrays(); });
  const bool calls_roll = groups.check_each_member() || survivable != nullptr;
  MemberFailures failures(groups);
  Timed timed(state_.profile, Phase::transpose, all);
  RollCall roll_call(group_);
  for (Index round = 0; round < transpose_.rounds(); ++round) {
    const int member = transpose_.member(groups.group(), round);
    if (access != Access::write) transpose_.to_model(states, round);
    timed.switch_to(Phase::forecast);
    // After a failure that ends the run, a rank goes on only for the sake of the model's others.
    const bool lost = failures.any_callback_failed() && survivable == nullptr;
    const bool calls = member >= 0 && !(lost && group_.size() == 1);
    visiting_ = member;
    const std::exception_ptr failure = calls ? call(work, member) : nullptr;
    visiting_ = -1;
    if (failure) failures.callback_failed(member, failure);
    const Index left = transpose_.rounds() - round;
    if (failure && !lost && left > 1 && calls_roll && group_.size() > 1 && log_)
      log_(Severity::information, describe(failure));
    if (!calls_roll) {
      if (failure || left == 1) all.agree(failure, double(left) * groups.failure_timeout(), log_);
    } else if (member >= 0) {
      roll_call.answer(
          failure, double(std::min(left, 1 + roll_call.delay())) * groups.failure_timeout(), log_);
    }
    timed.switch_to(Phase::transpose);
    if (access == Access::read) continue;
    if (const StateField* broken = transpose_.from_model(states, round))
      failures.not_finite(member, broken->name);
  }
  timed.switch_to(Phase::forecast);
  failures.agree(survivable);
}

void ModelArrays::fill(Ensemble& states, const std::function<void(int number)>& fill) {
  Ensemble some = state_.new_states(state_.groups.members());
  for (int first = 0; first < states.members(); first += some.members()) {
    const int count = std::min(some.members(), states.members() - first);
    for_each_member(some, Access::write, [&](int member) {
      if (member < count) fill(first + member);
    });
    for (int k = 0; k < count; ++k)
      std::ranges::copy(some.member(k), states.member(first + k).begin());
  }
}

}  // namespace covey
