"""The methods of Bergemann et al. (2009) in `covey run`, against NumPy."""
import json

import netCDF4
import numpy as np
import pytest

M = 8
SETUP = f"""
model.time_step = 0.005
model.spin_up = 2000
ensemble.members = {M}
twin.cycles = 1
twin.observe_every = 2
filter.method = "etkf"
diagnostics.include = ["observed", "singular-values"]
"""
T = np.eye(M) - 1 / M


@pytest.fixture
def run(covey, tmp_path):
    """Returns the variables of a run's files, with the ensemble `x` as columns."""
    (tmp_path / "setup.toml").write_text(SETUP)

    def call(*keys, ranks=1, status=0):
        done = covey("run", "setup.toml", *[f"--set={key}" for key in keys], ranks=ranks,
                     status=status)
        if status:
            return done.stderr
        result = {}
        for file in "ensemble.nc", "diagnostics.nc":
            with netCDF4.Dataset(tmp_path / "out" / file) as data:
                result.update({key: np.array(data[key][:]) for key in data.variables})
        result["x"] = result["state"].T
        assert np.isfinite(result["x"]).all()
        return result

    return call


def root(a):
    values, vectors = np.linalg.eigh(a)
    return vectors * np.sqrt(values) @ vectors.T


def sym(a):
    return (a + a.T) / 2


def appendix(x, m, stepped):
    """Eqs. 96 to 100, with the paper's m × m matrices. Returns the new ensemble and M."""
    undo = np.linalg.inv(m)
    y = x @ undo
    q = y @ T
    s = sym(q.T @ (stepped - x) @ undo @ T) + (q.T @ q - T) / 2
    sigma, v = np.linalg.eigh(m)
    s = s + v @ (v.T @ (m @ s - s @ m) @ v / (sigma[:, None] + sigma)) @ v.T
    y = stepped @ undo - q @ s
    m = sym((y @ T).T @ stepped @ T) + 1 / M
    return y @ m, m


def polar(x):
    return root(T @ x.T @ x @ T + 1 / M)


def test_a_step_is_the_algorithm_of_the_appendix(run):
    free = "twin.assimilate=false", "model.spin_up=0"
    x = run(*free, "model.time_step=1e-300")["x"]
    stepped = run(*free)["x"]
    result = run(*free, "dynamics.factorize_every=1")
    expected, m = appendix(x, polar(x), stepped)
    np.testing.assert_allclose(result["x"], expected, atol=1e-11, rtol=0)
    assert abs(expected - stepped).max() > 1e-6
    singular = np.linalg.svd(m @ T, compute_uv=False)[:-1]
    np.testing.assert_allclose(result["singular_values_forecast"][0], singular, rtol=1e-6)


def test_the_factorization_follows_the_singular_values(run):
    result = run("twin.assimilate=false", "dynamics.factorize_every=1", "twin.cycles=200")
    exact = np.linalg.svd(result["x"] @ T, compute_uv=False)[:-1]
    np.testing.assert_allclose(result["singular_values_analysis"][-1], exact, rtol=2e-3)
    assert np.median(result["svd_error"]) < 1e-9


def test_the_factorized_enkf_takes_the_papers_step_and_tends_to_the_etkf(run):
    forecast = run("twin.assimilate=false", "ensemble.spread=0.3")["x"] @ T
    etkf, coarse, fine = (run("ensemble.spread=0.3", *keys)["x"] for keys in (
        [], *(["filter.method=etkf-ode", f"dynamics.analysis_steps={n}"] for n in (1, 1000))))
    m = polar(forecast)
    q = forecast @ np.linalg.inv(m)
    z = T @ m
    z, _ = appendix(z, m, z - z @ z.T @ q[::2].T @ q[::2] @ z / (2 * M - 2))
    np.testing.assert_allclose(coarse, etkf.mean(1)[:, None] + q @ z, atol=1e-10, rtol=0)
    assert abs(fine - etkf).max() < abs(coarse - etkf).max() / 500


@pytest.mark.parametrize("basis", ["householder", "cosine"])
def test_reorthogonalization_keeps_the_moments(run, basis):
    plain = run()["x"]
    turned = run("dynamics.reorthogonalize=true", f"dynamics.basis={basis}")["x"]
    assert abs(turned - plain).max() > 0.1
    np.testing.assert_allclose(turned.mean(1), plain.mean(1), rtol=0, atol=1e-12)
    np.testing.assert_allclose(np.cov(turned), np.cov(plain), rtol=0, atol=1e-12)
    if basis == "cosine":  # eq. 90
        v = np.sqrt(2 / M) * np.cos(np.pi * np.outer(np.arange(M) + 0.5, np.arange(1, M)) / M)
        singular = np.linalg.svd(plain @ T, compute_uv=False)[:-1]
        np.testing.assert_allclose(polar(turned), v * singular @ v.T + 1 / M, rtol=0, atol=1e-11)


def test_lorenz96_has_its_known_lyapunov_spectrum(run):
    """Lorenz and Emanuel (1998): 13 exponents above 0, and a doubling time of 0.42."""
    rates = run("twin.assimilate=false", "dynamics.rescale=lyapunov", "dynamics.rescale_every=5",
                "model.time_step=0.02", "twin.steps_per_cycle=50", "twin.cycles=400",
                "ensemble.members=41", "dynamics.burn_in=100")["growth_rates"]
    assert rates.sum() == pytest.approx(-40, abs=0.01)  # the divergence of the flow
    assert np.log(2) / rates[0] == pytest.approx(0.42, abs=0.03)
    assert np.argmin(abs(rates)) in (12, 13)


def test_the_score_of_eq_85_is_over_the_observed_points(run, tmp_path):
    result = run("twin.cycles=5", "twin.burn_in=2", "twin.observe_offset=1", ranks=2)
    error = result["x"].mean(1) - result["truth"]
    assert result["rms_observed"][-1] == pytest.approx(np.sqrt(np.mean(error[1::2]**2)))
    score = json.loads((tmp_path / "out/summary.json").read_text())["rms_observed"]
    assert score == pytest.approx(np.sqrt(np.mean(result["rms_observed"][2:]**2)))


@pytest.mark.parametrize("keys", [
    ["filter.method=etkf-ode", "dynamics.analysis_steps=4", "dynamics.reorthogonalize=true"],
    ["twin.assimilate=false", "dynamics.rescale=breeding", "dynamics.rescale_every=3"]])
def test_a_restart_on_another_layout_has_the_same_bits(run, keys):
    keys = keys + ["dynamics.factorize_every=1", "twin.steps_per_cycle=2"]
    whole = run(*keys, "twin.cycles=5")
    run(*keys, "twin.cycles=2", "twin.checkpoint_every=2", "parallel.groups=1", ranks=3)
    parts = run(*keys, "twin.cycles=5", "twin.restart=out/checkpoint.nc", ranks=3)
    assert parts.keys() == whole.keys()
    for key in whole:
        assert parts[key].tobytes() == whole[key].tobytes(), key


@pytest.mark.parametrize("keys, status, message", [
    (["dynamics.amplitude=1"], 2, "without dynamics.rescale"),
    (["dynamics.analysis_steps=2"], 2, "only etkf-ode"),
    (["dynamics.factorize_every=2"], 2, "a divisor of twin.steps_per_cycle"),
    (["dynamics.rescale=breeding", "ensemble.members=42"], 2, "expected at most 41"),
    (["dynamics.rescale=lyapunov", "ensemble.spread=0"], 1, "linearly dependent"),
    (["dynamics.factorize_every=1", "ensemble.spread=0"], 1, "linearly dependent"),
    (["filter.method=etkf-ode", "dynamics.analysis_steps=1", "twin.observation_error=0.01"], 1,
     "dynamics.analysis_steps")])
def test_a_failure_is_one_error(run, keys, status, message):
    assert message in run(*keys, status=status, ranks=status % 2 + 1)
