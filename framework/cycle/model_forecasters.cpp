#include "framework/cycle/model_forecasters.hpp"

#include "framework/cycle/member_guard.hpp"

namespace covey {

void ModelForecaster::visit_states(Ensemble& states, const ModelArrays::Work& work) {
  arrays_.for_each_member(states, Access::read,
                          [&](int member) { with_member(member, [&] { work(member); }); });
}

void ModelForecaster::call(const Hook& hook, Index step) {
  if (hooks_.alike ? !hook : !arrays_.state().groups.filter().any(bool(hook))) return;
  arrays_.for_each_member(Access::update, [&](int member) {
    with_member(member, [&] {
      if (hook) hook(step, member);
    });
  });
}

bool ModelForecaster::take_forecast(Access access, const ModelArrays::Work& work,
                                    std::optional<Index> step) {
  MemberGuard* guard = hooks_.guard;
  FailedMembers failed;
  arrays_.for_each_member(arrays_.state().ensemble, access, work,
                          guard != nullptr && guard->replaces() ? &failed : nullptr);
  return guard != nullptr && guard->check(std::move(failed), step);
}

void ModelForecaster::require_statics() const {
  if (!arrays_.state().groups.filter().any(!hooks_.fill_static)) return;
  hooks_.origin.reject("hybrid.members",
                       "the static ensemble is missing: call set_static_ensemble");
}

void DrivenForecaster::with_member(int member, const std::function<void()>& work) {
  model_.put_state(member);
  work();
  model_.get_state(member);
}

void DrivenForecaster::initialize() {
  arrays_.for_each_member(Access::write, [&](int member) {
    model_.initialize(member);
    model_.get_state(member);
  });
}

void DrivenForecaster::advance(Index from, Index to) {
  const auto forecast = [&](int member) {
    with_member(member, [&] { model_.advance(member, from, to); });
  };
  take_forecast(Access::update, forecast, to);
}

void DrivenForecaster::fill_statics(Ensemble& statics) {
  require_statics();
  arrays_.fill(statics, [&](int number) {
    hooks_.fill_static(number);
    model_.get_state(number % arrays_.state().groups.members());
  });
}

void OwnLoopForecaster::collect() {
  if (take_forecast(Access::write, {})) deliver();
}

void OwnLoopForecaster::fill_statics(Ensemble& statics) {
  require_statics();
  arrays_.fill(statics, hooks_.fill_static);
  deliver();
}

void OwnLoopForecaster::visit_stored(Ensemble& states, const ModelArrays::Work& work) {
  collect();
  visit_states(states, work);
  deliver();
}

}  // namespace covey
