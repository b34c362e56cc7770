// The forecasters of a running model: one that Covey drives, and one with its own time loop.
#pragma once

#include "covey/assimilation.hpp"
#include "framework/cycle/forecaster.hpp"
#include "framework/cycle/model_arrays.hpp"

namespace covey {

class MemberGuard;

/// A model's callbacks beside its time stepping. Each may be empty.
struct ModelHooks {
  Hook before;
  Hook after;
  std::function<void(int number)> fill_static;
  /// Whether every rank is known to have the same ones, so that none need ask.
  bool alike = false;
  Origin origin;
  /// What examines each forecast, beyond that it is finite; or null.
  MemberGuard* guard = nullptr;
};

/// What the two have in common.
class ModelForecaster : public Forecaster {
 public:
  /// Both must outlive this.
  ModelForecaster(ModelArrays& arrays, const ModelHooks& hooks) : arrays_(arrays), hooks_(hooks) {}

  void visit(const ModelArrays::Work& work) override {
    visit_states(arrays_.state().ensemble, work);
  }
  void before_analysis(Index step) override { call(hooks_.before, step); }
  void after_analysis(Index step) override { call(hooks_.after, step); }
  /// Goes back to a stored ensemble for one visit. The present one stays as it is.
  virtual void visit_stored(Ensemble& states, const ModelArrays::Work& work) {
    visit_states(states, work);
  }

 protected:
  /// Runs `work` while the arrays hold a member that Covey has put there.
  virtual void with_member(int /*member*/, const std::function<void()>& work) { work(); }
  void visit_states(Ensemble& states, const ModelArrays::Work& work);
  /// Takes the forecast of a step, by default the Driver's, from the arrays after `work`. Returns
  /// whether a member has been replaced.
  bool take_forecast(Access access, const ModelArrays::Work& work, std::optional<Index> step = {});
  /// Throws InputError if a rank cannot fill the static ensemble.
  void require_statics() const;

  ModelArrays& arrays_;
  const ModelHooks& hooks_;

 private:
  void call(const Hook& hook, Index step);
};

/// Covey calls the model for each member, and the ensemble stays in the state block.
class DrivenForecaster : public ModelForecaster {
 public:
  DrivenForecaster(ModelArrays& arrays, const ModelHooks& hooks, Model& model)
      : ModelForecaster(arrays, hooks), model_(model) {}

  /// Takes each member's initial state from the model.
  void initialize();
  void advance(Index from, Index to) override;
  void fill_statics(Ensemble& statics) override;

 private:
  void with_member(int member, const std::function<void()>& work) override;

  Model& model_;
};

/// The model keeps its time loop, and each group's arrays hold its one member between analyses.
class OwnLoopForecaster : public ModelForecaster {
 public:
  using ModelForecaster::ModelForecaster;

  void collect() override;
  void deliver() override { arrays_.for_each_member(Access::read, {}); }
  void fill_statics(Ensemble& statics) override;
  void visit_stored(Ensemble& states, const ModelArrays::Work& work) override;
};

}  // namespace covey
