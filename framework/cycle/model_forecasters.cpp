#include "framework/cycle/model_forecasters.hpp"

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
  arrays_.for_each_member(Access::update, [&](int member) {
    with_member(member, [&] { model_.advance(member, from, to); });
  });
}

void DrivenForecaster::fill_statics(Ensemble& statics) {
  require_statics();
  arrays_.fill(statics, [&](int number) {
    hooks_.fill_static(number);
    model_.get_state(number % arrays_.state().groups.members());
  });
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
