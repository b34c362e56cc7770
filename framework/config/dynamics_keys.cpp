#include "framework/config/keys.hpp"

namespace covey {

std::vector<Key> dynamics_keys() {
  return {
      {"dynamics.factorize_every",
       Kind::integer,
       "Model steps between the updates of a continuous factorization of the ensemble.",
       {},
       {1, 1e9}},
      {"dynamics.analysis_steps",
       Kind::integer,
       "Makes `etkf-ode` the factorized EnKF, with this many Euler steps.",
       {},
       {1, 1e6}},
      {"dynamics.reorthogonalize", Kind::flag,
       "Turns the members to the ensemble's singular vectors after each analysis and each update "
       "of the factorization.",
       false},
      {"dynamics.basis",
       Kind::text,
       "How re-orthogonalization shares the singular vectors among the members.",
       "cosine",
       {},
       {"cosine", "householder"}},
      {"dynamics.signs",
       Kind::text,
       "The singular vectors' signs when an analysis is re-orthogonalized.",
       "continuous",
       {},
       {"continuous", "random"}},
      {"dynamics.rescale",
       Kind::text,
       "Resets the anomalies and measures their growth: by the polar factorization (`breeding`), "
       "or by QR (`lyapunov`).",
       "none",
       {},
       {"none", "breeding", "lyapunov"}},
      {"dynamics.rescale_every", Kind::integer, "Model steps between resets.", 1, {1, 1e9}},
      {"dynamics.amplitude", Kind::number, "The anomalies' singular values after a reset.", 1e-4,
       positive},
      {"dynamics.burn_in", Kind::integer, "Resets left out of the mean growth rates.", 0,
       not_negative},
  };
}

}  // namespace covey
