// Gaussian random fields on any grid, with the same bits on any layout.
#pragma once

#include "framework/state/state.hpp"

namespace covey {

struct RandomFields {
  /// The standard deviation on each level.
  std::vector<double> spreads;
  /// L of the horizontal correlation exp(−r² / 2L²), with r along the chord on a sphere; or 0.
  double length = 0;
  /// K of the correlation exp(−k / K) between values k levels apart, from 0 to infinity.
  double levels = 0;
  /// Whether their mean over the members is taken out.
  bool centred = false;
  Index seed = 1;
};

/// Adds one to each member of a field. A rank needs only its own points' coordinates, and there is
/// no communication.
void add_random_fields(State& state, const FieldRows& field, const RandomFields& settings);

}  // namespace covey
