#include "drivers/twin/keys.hpp"

#include "framework/settings/keys.hpp"

namespace covey {

namespace {

std::vector<Key> own_keys() {
  return {
      {"model.name", Kind::text, "The bundled model, which supplies the keys that are left out.",
       "lorenz96"},
      {"model.size", Kind::integer, "Values in the model's state.", {}, {3, 1e12}},
      {"model.forcing", Kind::number, "F of Lorenz-96."},
      {"model.forcing_spread", Kind::number,
       "Above 0, F is estimated: each member starts with its own, with this standard deviation.",
       0.0, not_negative},
      {"twin.forcing", Kind::number, "F of the truth, if it is not the model's."},
      {"model.viscosity", Kind::number, "ν of the quasi-geostrophic ocean.", {}, not_negative},
      {"twin.viscosity",
       Kind::number,
       "ν of the truth, if it is not the model's.",
       {},
       not_negative},
      {"model.time_step",
       Kind::number,
       "Length of one step of a differential equation.",
       {},
       positive},
      {"model.integrator",
       Kind::text,
       "Time stepping of a differential equation.",
       "rk4",
       {},
       {"rk4", "implicit-midpoint"}},
      {"model.spin_up",
       Kind::integer,
       "Steps of a differential equation before the first cycle.",
       {},
       {0, 1e9}},
      {"ensemble.sampling",
       Kind::text,
       "The initial ensemble: the truth plus `noise`; that noise `centred`; the `model`'s own "
       "samples; snapshots of a `long-run`; or `second-order` exact from their EOFs.",
       "noise",
       {},
       {"noise", "centred", "model", "long-run", "second-order"}},
      {"ensemble.spread", Kind::numbers,
       "Standard deviation of the initial noise: one, or one for each point.", 1.0, not_negative},
      {"ensemble.snapshots",
       Kind::integer,
       "Snapshots that second-order sampling takes its EOFs from.",
       200,
       {2, 5000}},
      {"ensemble.snapshot_steps",
       Kind::integer,
       "Steps between the snapshots of a long run.",
       50,
       {1, 1e9}},
      {"twin.cycles",
       Kind::integer,
       "Cycles of forecast and analysis, the burn-in included.",
       {},
       {1, 1e9}},
      {"twin.burn_in", Kind::integer, "Cycles left out of the scores.", {}, not_negative},
      {"twin.steps_per_cycle", Kind::integer, "Model steps between analyses.", 1, {1, 1e9}},
      {"twin.observe_every",
       Kind::integer,
       "Grid points from one observation to the next.",
       1,
       {1, 1e12}},
      {"twin.observe_offset",
       Kind::integer,
       "Shifts the observed points, which otherwise start at point 0.",
       0,
       {0, 1e12}},
      {"twin.moving_observations",
       Kind::integer,
       "In place of fixed points: so many, evenly spaced through the state, and shifted together "
       "at "
       "random each time. On a plane they form tracks.",
       {},
       {1, 1e9}},
      {"twin.observation_error", Kind::numbers,
       "Standard deviation of the observations: one, or one for each point.", 1.0, positive},
      {"twin.observation_noise", Kind::flag,
       "False observes the truth exactly, though the filter assumes the error.", true},
      {"twin.assimilate", Kind::flag, "False lets the ensemble run free.", true},
      {"twin.checkpoint_every",
       Kind::integer,
       "Writes checkpoint.nc after every so many cycles, and at the end.",
       {},
       {1}},
      {"twin.restart", Kind::path, "A checkpoint to continue from."},
      {"diagnostics.include",
       Kind::texts,
       "Diagnostics of the analysis ensemble beyond RMSE and spread.",
       std::vector<std::string>{},
       {},
       {"ranks", "moments", "coverage", "crps", "spectrum", "best-fit", "observed",
        "singular-values"}},
      {"diagnostics.point", Kind::integer,
       "The point, from 0, of skewness, kurtosis and `point_coverage`.", 0, not_negative},
  };
}

}  // namespace

const Schema& twin_schema() {
  static const Schema schema({own_keys(), analysis_keys(), parallel_keys(), stage_keys(),
                              window_keys(), dynamics_keys(), directory_keys()});
  return schema;
}

const Schema& sweep_schema() {
  static const Schema schema(
      {twin_schema().keys(),
       {{"sweep.**", Kind::any, "For `covey sweep`: the list of values that a key takes."}}});
  return schema;
}

}  // namespace covey
