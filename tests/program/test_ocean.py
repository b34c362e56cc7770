"""The quasi-geostrophic ocean: its equations, its layouts, its observations and its maps."""
import numpy as np
import pytest
from report_page import Report
from scipy import sparse
from scipy.sparse.linalg import splu
from test_run import EXPERIMENTS, assert_same_bits, run

__all__ = ["run"]

SMALL = ["model.spin_up=300", "ensemble.members=5", "ensemble.snapshot_steps=20",
         "localization.radius=6", "twin.moving_observations=30", "model.viscosity=1e-9"]


def inner(a, dy=0, dx=0):
    return a[1 + dy:len(a) - 1 + dy, 1 + dx:len(a) - 1 + dx]


def ocean(psi, steps, viscosity):
    """With a sparse direct solver, and Arakawa's Jacobian as the mean of its three forms."""
    n = len(psi)
    h = 1 / (n - 1)
    line = sparse.diags([1, -2, 1], [-1, 0, 1], (n - 2, n - 2)) / h**2
    solver = splu((sparse.kronsum(line, line) - 1600 * sparse.eye((n - 2)**2)).tocsc())

    def laplacian(a):
        return np.pad(inner(a, 1) + inner(a, -1) + inner(a, 0, 1) + inner(a, 0, -1) - 4 * inner(a),
                      1) / h**2

    def stream(q):
        return np.pad(solver.solve(inner(q).ravel()).reshape(n - 2, n - 2), 1)

    def along(a, axis):
        return (np.roll(a, -1, axis) - np.roll(a, 1, axis)) / (2 * h)

    def rate(q):
        p = stream(q)
        jacobian = (along(p, 1) * along(q, 0) - along(p, 0) * along(q, 1)
                    + along(p * along(q, 0), 1) - along(p * along(q, 1), 0)
                    + along(q * along(p, 1), 0) - along(q * along(p, 0), 1)) / 3
        wind = 2 * np.pi * np.sin(2 * np.pi * h * np.arange(n))[:, None]
        friction = viscosity * laplacian(laplacian(laplacian(p)))
        return np.pad(inner(-along(p, 1) - 1e-5 * jacobian - friction - wind), 1)

    q = laplacian(psi) - 1600 * psi
    for _ in range(steps):
        a = rate(q)
        b = rate(q + 0.625 * a)
        c = rate(q + 0.625 * b)
        q = q + 1.25 / 6 * (a + 2 * b + 2 * c + rate(q + 1.25 * c))
    return stream(q)


@pytest.mark.parametrize("side", [22, 33])
def test_the_truth_follows_the_equations_with_its_own_viscosity(run, side):
    keys = [*SMALL, f"model.size={side**2}", "twin.viscosity=3e-9"]
    start, end = (run(*keys, f"twin.cycles={cycles}", name="qg")["truth"] for cycles in (1, 3))
    assert start.shape == (side, side) and np.abs(end - start).max() > 0.01
    np.testing.assert_allclose(end, ocean(start, 8, 3e-9), rtol=0, atol=1e-11)


def test_it_survives_a_restart_on_other_ranks(run):
    keys = [*SMALL, "model.size=289", "model.spin_up=20", "ensemble.snapshot_steps=3",
            'diagnostics.include=["observed"]', "twin.burn_in=0"]
    whole = run(*keys, "twin.cycles=4", name="qg")
    assert whole["summary"]["observations"] == {"used": 120, "rejected": 0}
    run(*keys, "twin.cycles=2", "twin.checkpoint_every=2", "parallel.groups=1", name="qg", ranks=3)
    assert_same_bits(whole, run(*keys, "twin.cycles=4", "twin.restart=out/checkpoint.nc",
                                "parallel.groups=2", name="qg", ranks=4))


def test_moving_observations_are_evenly_spaced_and_shift_from_cycle_to_cycle(run):
    keys = ["model.size=50", "twin.moving_observations=4", "model.time_step=1e-9",
            "model.spin_up=0", "localization.radius=0.5", "twin.observation_error=0.01",
            "filter.method=etkf", "inflation.posterior=1"]
    states = (run(*keys, f"twin.cycles={cycles}", "twin.burn_in=0", "twin.steps_per_cycle=1",
                  name="iterative")["state"] for cycles in (1, 6))
    first, later = (np.flatnonzero(state.std(0) < 0.05) for state in states)
    assert list(first - first[0]) == [0, 12, 25, 37] and first[0] < 12
    assert set(first) < set(later)


@pytest.mark.parametrize("keys, reason", [
    (["model.size=1000"], "expected a square"),
    (["model.integrator=implicit-midpoint"], "expected rk4"),
    (["twin.moving_observations=9", "twin.observe_every=2"], "either fixed points"),
    (["twin.moving_observations=20000"], "at most the model's 16641"),
    (["model.name=lorenz96", "twin.viscosity=1"], "has no viscosity")])
def test_bad_keys_are_refused(covey, keys, reason):
    done = covey("run", EXPERIMENTS / "qg.toml", *[f"--set={key}" for key in keys], status=2)
    assert reason in done.stderr


def test_its_draft_runs_and_is_localized(covey, tmp_path):
    (tmp_path / "draft.toml").write_text(covey("init", "qg").stdout)
    keys = ["model.size=441", "model.spin_up=5", "ensemble.snapshot_steps=1", "twin.cycles=1"]
    assert "local estkf" in covey("run", "draft.toml", *[f"--set={key}" for key in keys]).stdout


def test_the_report_maps_truth_analysis_and_error(covey, run, tmp_path):
    result = run(*SMALL, "model.size=441", "twin.cycles=2", name="qg")
    covey("report", "out")
    report = Report(tmp_path / "out/report.html")
    mean = result["state"].mean(0)
    for title, expected in [("Truth", result["truth"]), ("Analysis mean", mean),
                            ("Error: analysis − truth", mean - result["truth"]),
                            ("Analysis spread", result["state"].std(0, ddof=1))]:
        x, y, values, step = report[title].field(np.abs(expected).max() / 5)
        clear = np.maximum(np.abs(x - x.round()), np.abs(y - y.round())) < 0.3
        at = y[clear].round().astype(int), x[clear].round().astype(int)
        assert len(set(zip(*at))) == 441
        np.testing.assert_allclose(values[clear], expected[at], rtol=0, atol=step)
