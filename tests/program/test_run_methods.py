"""Twin experiments that show what each method is for, and that it survives a restart."""
import pathlib

import netCDF4
import numpy as np
import pytest
from test_run import assert_same_bits, run

__all__ = ["run"]

DATA = pathlib.Path(__file__).parents[1] / "data"
PLAIN = ["twin.cycles=3000", "twin.burn_in=1000"]
WRONG_FORCING = PLAIN + ["ensemble.members=20", "localization.radius=12", "model.forcing=7",
                         "twin.forcing=8", "inflation.forgetting=1"]


def rmse(result, kind="analysis"):
    return result["summary"]["rmse"][kind]


def test_the_forcing_is_recovered_from_a_wrong_start(run):
    result = run(*WRONG_FORCING, "model.forcing=6", "model.forcing_spread=1",
                 "inflation.forgetting=0.97")
    assert result["summary"]["parameter"]["forcing"] == pytest.approx(8, abs=0.05)
    assert result["forcing"].mean() == pytest.approx(result["parameter_forcing"][-1])
    assert result["state"].shape == (20, 40)


def test_adaptive_inflation_comes_within_a_tenth_of_the_best_fixed_value(run):
    fixed = [rmse(run(*WRONG_FORCING, f"inflation.prior={factor}"))
             for factor in (1.05, 1.1, 1.15, 1.2, 1.3)]
    assert 0 < np.argmin(fixed) < len(fixed) - 1
    assert rmse(run(*WRONG_FORCING, "inflation.adaptive=0.04")) < 1.1 * min(fixed)


def test_el_gharamtis_inflation_keeps_the_truth_with_a_wrong_model(run):
    keys = [*WRONG_FORCING, "twin.cycles=1500"]
    adaptive = run(*keys, "inflation.adaptive=0.6", "inflation.adaptive_method=el-gharamti",
                   "inflation.adaptive_damping=1")
    assert rmse(adaptive) < 0.5 < 1 < rmse(run(*keys))


def test_sampling_error_correction_makes_up_for_a_radius_that_is_too_wide(run):
    wide = ["twin.cycles=1500", "twin.burn_in=500", "ensemble.members=10", "filter.method=eakf",
            "localization.radius=60", "inflation.forgetting=0.9"]
    assert rmse(run(*wide, "filter.sampling_error_correction=true")) < 0.3 < 1 < rmse(run(*wide))


def test_the_k_factor_does_no_harm_to_a_well_tuned_filter(run):
    assert rmse(run(*PLAIN, "sets.truth.k_factor=2")) == pytest.approx(rmse(run(*PLAIN)), rel=0.03)


def test_desroziers_recovers_the_observation_error(run):
    summary = run(*PLAIN, "twin.observation_error=0.7", "diagnostics.residuals=true")["summary"]
    assert summary["desroziers"]["observation_error"] == pytest.approx(0.7, rel=0.02)
    assert summary["consistency"] == pytest.approx(1, abs=0.04)


def test_the_smoother_beats_the_filter(run):
    result = run(*PLAIN, "smoother.lag=10")
    assert rmse(result, "smoother") < 0.75 * rmse(result)


def test_observations_through_the_window_beat_those_at_its_end(run):
    window = PLAIN + ["twin.steps_per_cycle=3", "inflation.forgetting=0.85"]
    assert rmse(run(*window, "schedule.observation_interval=1")) < 0.8 * rmse(run(*window))


def test_a_hybrid_rescues_an_ensemble_that_is_too_small(run):
    small = PLAIN + ["ensemble.members=10", "inflation.forgetting=0.9", "hybrid.members=60",
                     "hybrid.scale=0.15", "twin.cycles=1500"]
    enoi = run(*small, "filter.method=enoi", "ensemble.members=1", "inflation.forgetting=1")
    assert rmse(run(*small, "hybrid.weight=0.5")) < rmse(enoi) < 1 < rmse(run(*small))


ALL = ["model.spin_up=10", "ensemble.members=7", "localization.radius=9", "twin.steps_per_cycle=4",
       "schedule.observation_interval=2", "schedule.increment_steps=3", "inflation.adaptive=0.3",
       "inflation.relax_spread=0.3", "fields.forcing.noise=0.01", "fields.forcing.transform=log",
       "model.forcing_spread=0.5", "diagnostics.residuals=true", "hybrid.members=9"]


@pytest.mark.parametrize("method", ["smoother.lag=3", "hybrid.weight=0.1"])
def test_all_methods_together_survive_a_restart_on_other_ranks(run, method):
    whole = run(*ALL, method, "twin.cycles=10")
    run(*ALL, method, "twin.cycles=5", "twin.checkpoint_every=5", "parallel.groups=1", ranks=3)
    assert_same_bits(whole, run(*ALL, method, "twin.cycles=10", "twin.restart=out/checkpoint.nc",
                                "parallel.groups=2", ranks=4))


def test_a_run_with_histograms_can_be_extended(run):
    run("diagnostics.include=ranks", "twin.cycles=20", "twin.checkpoint_every=20")
    longer = run("diagnostics.include=ranks", "twin.cycles=40", "twin.restart=out/checkpoint.nc")
    assert_same_bits(longer, run("diagnostics.include=ranks", "twin.cycles=40", "twin.burn_in=2"))


def test_a_stored_checkpoint_of_format_1_continues(covey, tmp_path):
    def final_state(*settings):
        covey("run", DATA / "format_1.toml", "--set=twin.cycles=10", *settings)
        with netCDF4.Dataset(tmp_path / "out/ensemble.nc") as file:
            return np.array(file["state"])

    restart = f"--set=twin.restart={DATA / 'format_1_checkpoint.nc'}"
    np.testing.assert_allclose(final_state(restart), final_state(), rtol=0, atol=1e-9,
                               equal_nan=False)


def test_a_filter_that_loses_the_truth_is_told_so_while_it_runs(covey):
    done = covey("run", DATA / "format_1.toml", "--set=twin.cycles=300", "--set=twin.forcing=12")
    assert done.stderr.count("the innovations are") == 1
