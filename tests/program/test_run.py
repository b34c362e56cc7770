import json
import pathlib

import netCDF4
import numpy as np
import pytest
from scipy.integrate import solve_ivp

EXPERIMENTS = pathlib.Path(__file__).parents[2] / "drivers" / "experiments"


@pytest.fixture
def run(covey, tmp_path):
    """Runs a bundled experiment. Returns its summary, with the variables of its files."""

    def call(*keys, name="lorenz96", ranks=1):
        covey("run", EXPERIMENTS / f"{name}.toml", *[f"--set={key}" for key in keys], ranks=ranks)
        result = {"summary": json.loads((tmp_path / "out/summary.json").read_text())}
        for file in "ensemble.nc", "diagnostics.nc":
            with netCDF4.Dataset(tmp_path / "out" / file) as data:
                result.update({key: np.array(data[key][:]) for key in data.variables})
        assert np.isfinite(result["state"]).all() and np.isfinite(result["truth"]).all()
        return result

    return call


def assert_same_bits(one, other):
    assert one.keys() == other.keys()
    for key in one.keys() - {"summary"}:
        assert one[key].tobytes() == other[key].tobytes(), key
    for key in "rmse", "spread", "observations":
        assert one["summary"][key] == other["summary"][key]


@pytest.mark.parametrize("name, low, high", [("lorenz96", 0.17, 0.19), ("advection", 0.02, 0.04)])
def test_scores_are_the_published_ones(run, name, low, high):
    assert low < run(name=name)["summary"]["rmse"]["analysis"] < high


ALL_DIAGNOSTICS = 'diagnostics.include=["ranks","moments","coverage","crps","spectrum","best-fit"]'
SHORT = ["twin.cycles=4", "model.spin_up=10", "ensemble.members=7", ALL_DIAGNOSTICS]


@pytest.mark.parametrize("extra", ["ensemble.sampling=noise", "localization.radius=9"])
def test_bits_do_not_depend_on_the_layout(run, extra):
    serial = run(*SHORT, extra)
    for groups, ranks in (1, 3), (3, 3), (2, 6):
        assert_same_bits(serial, run(*SHORT, extra, f"parallel.groups={groups}", ranks=ranks))
    assert_same_bits(serial, run(*SHORT, extra, "parallel.threads=2"))


@pytest.mark.parametrize("name, keys", [
    ("lorenz96", ["model.spin_up=2", "localization.radius=2", "ensemble.sampling=second-order",
                  "ensemble.snapshots=6", "ensemble.snapshot_steps=1"]),
    ("advection", ["ensemble.sampling=long-run", "ensemble.snapshot_steps=1"])])
def test_ranks_may_outnumber_points_and_observations(run, name, keys):
    keys = keys + ["model.size=4", "twin.observe_every=3", "twin.cycles=3", "ensemble.members=3"]
    assert_same_bits(run(*keys, name=name), run(*keys, "parallel.groups=1", name=name, ranks=5))


def test_a_restart_on_other_ranks_continues_bit_for_bit(run):
    run(*SHORT, "twin.checkpoint_every=3")
    longer = SHORT + ["twin.cycles=8"]
    assert_same_bits(run(*longer, "twin.restart=out/checkpoint.nc", ranks=2), run(*longer))


def lorenz96(_, x):
    return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + 8


def lorenz63(_, x):
    return [10 * (x[1] - x[0]), x[0] * (28 - x[2]) - x[1], x[0] * x[1] - 8 / 3 * x[2]]


def spring(_, x):
    angle, momentum, r, speed = x
    g = np.pi**2
    return [momentum / r**2, -g * r * np.sin(angle), speed,
            momentum**2 / r**3 - 100 * g * (r - 0.99) + g * np.cos(angle)]


@pytest.mark.parametrize("model, size, integrator, tolerance", [
    (lorenz96, 40, "rk4", 1e-9), (lorenz96, 40, "implicit-midpoint", 1e-4),
    (lorenz63, 3, "rk4", 1e-9), (spring, 4, "rk4", 1e-9)])
def test_models_follow_their_equations(run, model, size, integrator, tolerance):
    keys = [f"model.name={model.__name__}", f"model.size={size}", f"model.integrator={integrator}",
            "model.time_step=1e-4", "twin.steps_per_cycle=500", "ensemble.members=2"]
    start, end = (run(*keys, f"twin.cycles={cycles}")["truth"] for cycles in (1, 2))
    exact = solve_ivp(model, (0, 0.05), start, method="DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    np.testing.assert_allclose(end, exact, rtol=0, atol=tolerance)


def test_diagnostics_match_their_definitions(run):
    result = run(*SHORT, "twin.burn_in=3", "diagnostics.point=5")
    x, truth = result["state"], result["truth"]
    anomalies, error = x - x.mean(0), x.mean(0) - truth
    standard = anomalies[:, 5] / anomalies[:, 5].std()
    expected = {
        "rmse_analysis": np.sqrt(np.mean(error**2)),
        "spread_analysis": np.sqrt(x.var(0, ddof=1).mean()),
        "coverage": np.mean(abs(error) <= x.std(0, ddof=1)),
        "crps": abs(x - truth).mean() - abs(x[:, None] - x).mean() / 2,
        "skewness": np.mean(standard**3),
        "kurtosis": np.mean(standard**4) - 3,
        "best_fit": np.sqrt(np.linalg.lstsq(x.T, truth, rcond=None)[1][0] / 40),
    }
    assert {key: result[key][-1] for key in expected} == pytest.approx(expected)
    singular = np.linalg.svd(anomalies, compute_uv=False)
    np.testing.assert_allclose(result["spectrum"], singular / singular[0], rtol=0, atol=1e-7)
    for key, reference in ("rank_of_truth", truth), ("rank_of_mean", x.mean(0)):
        assert list(result[key]) == list(np.bincount((x < reference).sum(0), minlength=8))


def test_second_order_sampling_has_the_moments_of_the_snapshots(run):
    keys = ["model.name=advection", "model.size=60", "ensemble.members=9", "ensemble.snapshots=9",
            "ensemble.snapshot_steps=3", "twin.cycles=1", "twin.observation_error=1e12"]
    drawn, exact = (run(*keys, f"ensemble.sampling={sampling}", name="advection")["state"]
                    for sampling in ("long-run", "second-order"))
    np.testing.assert_allclose(exact.mean(0), drawn.mean(0), rtol=0, atol=1e-9)
    np.testing.assert_allclose(np.cov(exact.T), np.cov(drawn.T), rtol=0, atol=1e-9)


@pytest.mark.parametrize("key, status, message", [
    ("model.name=lorenz69", 2, "expected one of"),
    ("twin.burn_in=10000", 2, "fewer than the 10000 cycles"),
    ("twin.observation_error=[1,2]", 2, "one for each"),
    ("model.name=spring", 2, "lorenz96.toml:6: model.size = 40: expected 4"),
    ("twin.restart=none.nc", 2, "none.nc"),
    ("ensemble.spread=1e200", 1, "cycle 1:")])
def test_a_failure_is_one_error(covey, key, status, message):
    done = covey("run", EXPERIMENTS / "lorenz96.toml", "--set", key, status=status,
                 ranks=2 if status == 1 or "restart" in key else 1)
    assert message in done.stderr
