"""The iterative smoother, ES-MDA and the NETF's family, against their papers' formulas in NumPy."""
import shutil

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import kurtosis, skew
from test_analyse import (CELLS, ERROR, MEMBERS, PRIOR, VALUES, analyse, analysis, assert_kalman,
                          case, paths)
from test_run import EXPERIMENTS, assert_same_bits, run

__all__ = ["analyse", "case", "run"]


def root(matrix, power=0.5):
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.where(values > 1e-14, np.abs(values)**power, 0) @ vectors.T


def lorenz96(x, steps):
    def rate(u):
        return (np.roll(u, -1, -1) - np.roll(u, 2, -1)) * np.roll(u, 1, -1) - u + 8

    for _ in range(steps):
        a = rate(x)
        b = rate(x + 0.025 * a)
        c = rate(x + 0.025 * b)
        x = x + 0.05 / 6 * (a + 2 * b + 2 * c + rate(x + 0.05 * c))
    return x


@pytest.mark.parametrize("radius", [None, 5])
def test_ienks_makes_the_gauss_newton_steps_of_bocquet_and_sakov(run, radius):
    m, steps, rounds, inflation = 9, 6, 4, 1.1
    keys = [f"ensemble.members={m}", f"twin.steps_per_cycle={steps}", "filter.method=ienks",
            f"filter.iterations={rounds}", "filter.tolerance=0", "inflation.forgetting=1",
            f"inflation.posterior={inflation}", "twin.observation_noise=false"]
    if radius:
        keys += [f"localization.radius={radius}", "localization.taper=boxcar"]
    prior = run(*keys, "twin.cycles=1")["state"]
    result = run(*keys, "twin.cycles=2")

    mean, anomalies = prior.mean(0), prior - prior.mean(0)
    w, transforms = np.zeros((40, m)), np.tile(np.eye(m), (40, 1, 1))

    def forecast(factor):
        weights = w[:, :, None] + factor * transforms
        return lorenz96(mean + np.einsum("ic,cij->jc", anomalies, weights), steps)

    for _ in range(rounds):
        members = forecast(1)
        for column in range(40):
            near = np.abs((np.arange(40) - column + 20) % 40 - 20) <= (radius or 40)
            s = (members - members.mean(0)).T[near] @ np.linalg.inv(transforms[column])
            d = (result["truth"] - members.mean(0))[near]
            hessian = (m - 1) * np.eye(m) + s.T @ s
            w[column] += np.linalg.solve(hessian, s.T @ d - (m - 1) * w[column])
            transforms[column] = root(hessian / (m - 1), -0.5)
    np.testing.assert_allclose(result["state"], forecast(inflation), rtol=0, atol=1e-9)


TOGETHER = ["model.spin_up=10", "ensemble.members=7", "twin.steps_per_cycle=4", "filter.window=3",
            "schedule.observation_interval=2", "smoother.lag=2", "inflation.forgetting=1",
            "inflation.posterior=1.05", "model.forcing_spread=0.5", "fields.forcing.noise=0.01",
            "fields.forcing.transform=log", "diagnostics.residuals=true",
            "filter.rotation=mean-preserving"]


@pytest.mark.parametrize("method", [
    ["filter.method=ienks", "localization.radius=9", "inflation.relax_spread=0.2"],
    ["filter.method=enkf", "filter.passes=3"]], ids=["ienks", "es-mda"])
def test_a_window_survives_a_restart_on_other_ranks(run, method):
    keys = TOGETHER + method
    whole = run(*keys, "twin.cycles=8")
    run(*keys, "twin.cycles=4", "twin.checkpoint_every=4", "parallel.groups=1",
        "parallel.threads=2", ranks=3)
    assert_same_bits(whole, run(*keys, "twin.cycles=8", "twin.restart=out/checkpoint.nc",
                                "parallel.groups=2", ranks=4))


def test_a_stride_changes_little_in_the_iterations_and_nothing_between_layouts(run):
    keys = ["filter.method=ienks", "filter.iterations=3", "twin.cycles=2", "ensemble.members=12",
            "localization.radius=20", "twin.steps_per_cycle=3"]
    exact, strided = run(*keys), run(*keys, "localization.stride=2")
    difference = strided["state"] - exact["state"]
    assert 0 < difference.std() < 0.1 * exact["state"].std(0).mean()
    assert_same_bits(strided, run(*keys, "localization.stride=2", "parallel.groups=1", ranks=3))


@pytest.mark.parametrize("method", ["filter.method=ienks", "filter.passes=3"])
def test_a_parameter_is_found_beside_a_localized_state(run, method):
    result = run(method, "twin.cycles=150", "twin.burn_in=75", "twin.steps_per_cycle=4",
                 "ensemble.members=15", "localization.radius=16", "model.forcing=7",
                 "twin.forcing=8", "model.forcing_spread=1", "inflation.forgetting=1",
                 "inflation.posterior=1.1", "fields.forcing.noise=0.02")
    assert result["summary"]["parameter"]["forcing"] == pytest.approx(8, abs=0.15)


@pytest.mark.parametrize("keys, reason", [
    (["filter.iterations=3"], "takes filter.passes"),
    (["filter.window=2"], "only for"),
    (["filter.tempering=0.5"], "only for netf"),
    (["filter.method=netf", "filter.split=0.5"], "only for lknetf"),
    (["filter.method=ienks", "filter.passes=2"], "iterates by itself"),
    (["filter.method=ienks", "smoother.lag=2"], "at most filter.window = 1"),
    (["filter.method=ienks", "hybrid.weight=0.5", "hybrid.members=5"], "no trajectories"),
    (["filter.method=ienks", "inflation.adaptive=0.04"], "later rounds"),
    (["filter.method=ienks", "dynamics.factorize_every=1"], "not be repeated"),
    (["filter.method=ienks", "twin.steps_per_cycle=2", "schedule.increment_steps=2"], "in shares"),
    (["filter.passes=2"], "use inflation.posterior"),
    (["filter.passes=2", "filter.pass=1"], "Covey makes all passes")])
def test_a_senseless_combination_is_refused_with_the_reason(covey, keys, reason):
    done = covey("run", EXPERIMENTS / "lorenz96.toml", *[f"--set={key}" for key in keys], status=2)
    assert reason in done.stderr


def make_pass(analyse, case, *keys):
    analyse(*keys)
    for done, start in zip(paths(case / "out"), paths(case / "in")):
        shutil.copy(done, start)


def test_a_series_of_passes_on_files_is_one_kalman_analysis_inflated_once(analyse, case):
    for number in 1, 2, 3:
        make_pass(analyse, case, "filter.passes=3", f"filter.pass={number}",
                  "inflation.posterior=2")
    members = analysis(case)
    assert_kalman((members + members.mean(0)) / 2)


def test_each_pass_on_files_perturbs_the_observations_anew(analyse, case):
    results = []
    for number in 1, 2:
        analyse("filter.method=enkf", "filter.passes=2", f"filter.pass={number}")
        results.append(analysis(case))
    np.testing.assert_allclose(results[0].mean(0), results[1].mean(0), rtol=0, atol=1e-11)
    assert np.abs(results[0] - results[1]).max() > 0.1


@pytest.mark.parametrize("keys, reason", [
    (["filter.method=ienks"], "runs the model again"),
    (["filter.passes=4"], "filter.pass=1"),
    (["filter.passes=2", "filter.pass=3"], "at most filter.passes"),
    (["filter.passes=2", "filter.pass=1", "filter.window=1"], "runs no model")])
def test_files_cannot_be_iterated_in_one_call(analyse, keys, reason):
    assert reason in analyse(*keys, status=2).stderr


AT = [np.ravel_multi_index(cell, PRIOR.shape[1:]) for cell in CELLS]
FLAT = PRIOR.reshape(MEMBERS, -1)


def likelihoods(members, power):
    logarithms = -power * ((members[:, AT] - VALUES)**2).sum(1) / (2 * ERROR**2)
    return np.exp(logarithms) / np.exp(logarithms).sum()


def share(power):
    return 1 / (MEMBERS * (likelihoods(FLAT, power)**2).sum())


def netf(members, power):
    w = likelihoods(members, power)
    return w @ members + root(MEMBERS * (np.diag(w) - np.outer(w, w))) @ (members - members.mean(0))


def etkf(members, power):
    anomalies = members - members.mean(0)
    s = anomalies[:, AT] * np.sqrt(power) / ERROR
    inverse = np.linalg.inv((MEMBERS - 1) * np.eye(MEMBERS) + s @ s.T)
    w = inverse @ s @ (VALUES - members.mean(0)[AT]) * np.sqrt(power) / ERROR
    return members.mean(0) + (w + root((MEMBERS - 1) * inverse)) @ anomalies


LINEAR = 0.95 * (1 - share(1))
TEMPERED = brentq(lambda power: share(power) - 0.6, 0, 1)
MOMENTS = min(1 - np.abs(skew(FLAT[:, AT])).mean() / 3,
              1 - np.abs(kurtosis(FLAT[:, AT])).mean() / 9)
FIXED = ["filter.method=lknetf", "filter.split_rule=fixed"]


@pytest.mark.parametrize("keys, expected, tolerance", [
    (["filter.method=netf", "filter.tempering=0.6"], netf(FLAT, TEMPERED), 1e-5),
    (FIXED + ["filter.split=1"], etkf(FLAT, 1), 1e-10),
    (FIXED + ["filter.split=0"], netf(FLAT, 1), 1e-7),
    (FIXED + ["filter.split=0", "filter.split_moments=9"],
     etkf(netf(FLAT, 1 - MOMENTS), MOMENTS), 1e-10),
    (FIXED + ["filter.split=0", "filter.split_moments=9", "localization.radius=99",
              "localization.taper=boxcar"], etkf(netf(FLAT, 1 - MOMENTS), MOMENTS), 1e-10),
    (["filter.method=lknetf"], etkf(netf(FLAT, 1 - LINEAR), LINEAR), 1e-10),
    (["filter.method=lknetf", "filter.split_order=etkf-first"],
     netf(etkf(FLAT, LINEAR), 1 - LINEAR), 1e-10),
    (["filter.method=lknetf", "filter.split_order=blend"],
     LINEAR * etkf(FLAT, 1) + (1 - LINEAR) * netf(FLAT, 1), 1e-7),
    (["filter.method=lknetf", "filter.split_rule=threshold", "filter.split=0.6"],
     etkf(netf(FLAT, TEMPERED), 1 - TEMPERED), 1e-5)])
def test_the_lknetf_is_one_filter_after_the_other_with_the_members_observed_again(
        analyse, case, keys, expected, tolerance):
    analyse(*keys)
    np.testing.assert_allclose(analysis(case).reshape(FLAT.shape), expected, rtol=0, atol=tolerance)


def test_the_lknetf_nears_the_kalman_filter_with_many_gaussian_members(run):
    keys = ["ensemble.members=300", "twin.cycles=1", "model.spin_up=0", "model.time_step=1e-6",
            "twin.observe_every=20", "inflation.forgetting=1", "ensemble.sampling=centred"]
    kalman = run(*keys)["state"][:, ::20]
    hybrid = run(*keys, *FIXED, "filter.split=0.5")["state"][:, ::20]
    # Three standard errors of a mean and of a standard deviation.
    limit = 3 * kalman.std(0).max() / np.sqrt(300)
    np.testing.assert_allclose(hybrid.mean(0), kalman.mean(0), rtol=0, atol=limit)
    np.testing.assert_allclose(hybrid.std(0), kalman.std(0), rtol=0, atol=limit / np.sqrt(2))


@pytest.mark.parametrize("extra", ["localization.radius=9", "model.size=2100"])
def test_the_lknetf_has_the_same_bits_on_any_layout(run, extra):
    keys = ["twin.cycles=4", "model.spin_up=10", "ensemble.members=7", "filter.method=lknetf",
            "filter.split=0.1", "filter.split_moments=7", "filter.tempering=0.3", extra]
    assert_same_bits(run(*keys), run(*keys, "parallel.threads=2", ranks=3))
