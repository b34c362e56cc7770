// What the `dynamics` table says.
#pragma once

#include "framework/config/origin.hpp"

namespace covey {

struct DynamicsSettings {
  /// Model steps; 0 for never.
  Index factorize_every = 0;
  Index rescale_every = 0;
  /// Whether a reset is by QR, rather than by the polar factorization.
  bool by_qr = false;
  bool reorthogonalize = false;
  bool cosine_basis = true;
  bool random_signs = false;
  /// False for a free run, whose analyses change nothing.
  bool follows_analyses = true;
  Index seed = 1;
  double amplitude = 1e-4;
  Index burn_in = 0;
  double time_step = 1;
  Origin origin;

  bool factorizes(Index step) const { return factorize_every > 0 && step % factorize_every == 0; }
  bool rescales(Index step) const { return rescale_every > 0 && step % rescale_every == 0; }
  /// Whether Dynamics needs the ensemble after a model step.
  bool due(Index step) const { return factorizes(step) || rescales(step); }
};

}  // namespace covey
