#include "framework/cycle/model_arrays.hpp"

#include <fmt/core.h>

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

void ModelArrays::for_each_member(Ensemble& states, Access access, const Work& work) {
  const TaskGroups& groups = state_.groups;
  const Communicator& all = groups.filter();
  all.together([&] { transpose_.require_arrays(); });
  // A value that is not finite stops no rank's model, so it can wait for one agreement at the end.
  std::exception_ptr divergence;
  std::exception_ptr failure;
  Timed timed(state_.profile, Phase::transpose, all);
  for (Index round = 0; round < transpose_.rounds(); ++round) {
    const int member = transpose_.member(groups.group(), round);
    if (access != Access::write) transpose_.to_model(states, round);
    timed.switch_to(Phase::forecast);
    if (member >= 0) failure = call(work, member);
    if (failure || groups.check_each_member() || round + 1 == transpose_.rounds()) {
      const Index awaited = groups.check_each_member() ? 1 : transpose_.rounds() - round;
      all.agree(failure, double(awaited) * groups.failure_timeout(), log_);
    }
    timed.switch_to(Phase::transpose);
    if (access == Access::read) continue;
    const Field* broken = transpose_.from_model(states, round);
    if (broken == nullptr || divergence) continue;
    divergence = std::make_exception_ptr(DivergenceError(
        fmt::format("member {} on rank {}: the field {} holds a value that is not finite", member,
                    all.rank(), broken->name)));
  }
  if (access != Access::read) all.agree(divergence);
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
