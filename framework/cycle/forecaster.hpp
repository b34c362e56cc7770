// What brings the ensemble to a time: a model in either way to couple it, or files.
#pragma once

#include <functional>

#include "framework/state/ensemble.hpp"

namespace covey {

/// Works on the ensemble of the Driver's State. Every call is collective over the filter
/// communicator, and throws on all ranks or on none: a member that fails is named in the error.
class Forecaster {
 public:
  virtual ~Forecaster() = default;

  /// Brings the ensemble from one step to a later one. Only `Driver::run` calls this.
  virtual void advance(Index /*from*/, Index /*to*/) {
    throw Error("Covey does not drive this model");
  }
  /// For members that live elsewhere between analyses: takes them into the ensemble, and hands the
  /// changed ensemble back.
  virtual void collect() {}
  virtual void deliver() {}

  /// Calls `work` for each member of this group while the model's arrays hold it.
  virtual void visit(const std::function<void(int member)>& /*work*/) {
    throw Error("there is no model to visit");
  }
  /// Fills the static ensemble.
  virtual void fill_statics(Ensemble& statics) = 0;
  /// These may change the ensemble.
  virtual void before_analysis(Index /*step*/) {}
  virtual void after_analysis(Index /*step*/) {}
};

}  // namespace covey
