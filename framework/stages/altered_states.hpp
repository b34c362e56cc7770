// Shows the observation operators an altered ensemble, and puts the forecast back afterwards.
#pragma once

#include <functional>
#include <optional>

#include "framework/state/state.hpp"

namespace covey {

/// A user's operator reads the state's own ensemble, so that one is altered in place, and a copy
/// restores it bit for bit. Any other is altered in the copy.
class AlteredStates {
 public:
  /// `alter(states, form)` makes one of several forms of an ensemble, which are numbered.
  using Alter = std::function<void(Ensemble& states, Index form)>;
  AlteredStates(State& state, Alter alter) : state_(state), alter_(std::move(alter)) {}
  AlteredStates(const AlteredStates&) = delete;
  AlteredStates& operator=(const AlteredStates&) = delete;
  ~AlteredStates() { restore(); }

  /// Collective. The result lasts until the next call.
  const Ensemble& of(const Ensemble& source, Index form) {
    const bool own = &source == &state_.ensemble;
    if (own && shown_ == form) return state_.ensemble;
    restore();
    if (!copy_) copy_ = state_.new_states(source.members());
    copy_->assign(source);
    if (own) shown_ = form;
    Ensemble& altered = own ? state_.ensemble : *copy_;
    state_.groups.filter().together([&] { alter_(altered, form); });
    return altered;
  }

 private:
  void restore() {
    if (shown_ && copy_) state_.ensemble.assign(*copy_);
    shown_.reset();
  }

  State& state_;
  Alter alter_;
  std::optional<Ensemble> copy_;
  /// The form that the state's ensemble is in, while `copy_` holds the forecast.
  std::optional<Index> shown_;
};

}  // namespace covey
