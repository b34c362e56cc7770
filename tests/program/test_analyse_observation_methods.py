"""What `covey analyse` does to sets of observations, and getkf, against NumPy."""
import netCDF4
import numpy as np
import pytest
from test_analyse import (AXES, CELLS, ERROR, MEMBERS, PRIOR, VALUES, analyse, analysis, case,
                          observe, paths, read, summary, write_members)
from test_analyse_methods import AT, OTHER, covariance, write_others

__all__ = ["analyse", "case"]

X = (PRIOR - PRIOR.mean(0)).reshape(MEMBERS, -1).T
D = VALUES - PRIOR.mean(0).ravel()[AT]
Z, Y, XS = (axis.ravel() for axis in np.meshgrid(*AXES.values(), indexing="ij"))


def assert_close(got, expected, tolerance=1e-10):
    np.testing.assert_allclose(np.ravel(got), np.ravel(expected), rtol=0, atol=tolerance)


def gaspari_cohn(distance, radius):
    r = np.maximum(2 * abs(distance) / radius, 1e-30)
    near = 1 - 5 / 3 * r**2 + 5 / 8 * r**3 + r**4 / 2 - r**5 / 4
    far = 4 - 5 * r + 5 / 3 * r**2 + 5 / 8 * r**3 - r**4 / 2 + r**5 / 12 - 2 / 3 / r
    return np.where(r < 1, near, np.where(r < 2, far, 0))


def horizontal_tapers(radius):
    return gaspari_cohn(np.hypot(XS[:, None] - XS[AT], Y[:, None] - Y[AT]), radius)


def one_value(case, members, value, error):
    """Every cell holds `members`, and the first is observed."""
    write_members(case, np.multiply.outer(members, np.ones(PRIOR.shape[1:])))
    (case / "obs.csv").write_text(f"x,y,z,value,error\n0,0,0,{value},{error}\n")


def standard():
    z = PRIOR[:, 0, 0, 0]
    return (z - z.mean()) / z.std(ddof=1)


@pytest.mark.parametrize("value, increment", [(4, 1.41421), (100, 1.9984)])
def test_the_k_factor_bounds_an_increment(analyse, case, value, increment):
    one_value(case, standard(), value, 0.5)
    analyse("observations.1.k_factor=2", "observations.1.error_factor=2")
    assert analysis(case).mean() == pytest.approx(increment, abs=1e-4)
    assert summary(case)["sets"][0]["dfs"]["spread"] == pytest.approx(increment / value, abs=1e-4)


@pytest.mark.parametrize("setting", ["filter.method=denkf", "filter.method=enkf",
                                     "filter.method=particle", "localization.radius=0.6"])
def test_one_observation_has_at_most_one_degree_of_freedom(analyse, case, setting):
    observe(case, [(0.5, 0, 0)], [10.0])
    said = analyse(setting, "observations.1.error=0.05").stderr
    assert summary(case)["sets"][0]["dfs"].get("spread", 0) <= 1
    assert ("set `cycle`" in said) == setting.endswith(("=enkf", "particle"))


@pytest.mark.parametrize("value", [6, 0, -1])
def test_enoi_of_a_logarithm_takes_the_static_spread_as_a_ratio(analyse, case, value):
    one_value(case, np.full(MEMBERS, 5.0), value, 0.3)
    write_others(case, np.multiply.outer(0.5 * np.exp(0.6 * standard()), np.ones((3, 4, 5))))
    analyse("filter.method=enoi", "hybrid.files=other/*.nc", "fields.t.transform=log")
    log = np.linspace(-9, 6, 100001)
    weight = np.exp(-((log - np.log(5))**2 / 0.36 + (np.exp(log) - value)**2 / 0.09) / 2)
    assert np.log(analysis(case)).mean() == pytest.approx(np.average(log, weights=weight), abs=1e-4)


@pytest.mark.parametrize("method", ["estkf", "rhf"])
def test_anamorphosis_keeps_bounds_without_clipping(analyse, case, method):
    members = np.clip(PRIOR - 9.7, 0, 1)
    members[:, 0, 0, 0], members[:, 0, 0, 1], members[3, 1, 2, 3] = 0, 0.25, -1e-9
    write_members(case, members)
    observe(case, [(i, j, AXES["z"][k]) for k, j, i in CELLS], [1.0, -0.5, 1.5, 0.0])
    analyse(f"filter.method={method}", "fields.t.transform=anamorphosis", "fields.t.minimum=0",
            "fields.t.maximum=1", "observations.1.error=0.1", "inflation.prior=1.3")
    got = analysis(case)
    assert got.min() == 0 and got.max() == 1 and summary(case)["cells"]["bounded"] == 0
    assert (got[:, 0, 0, :2] == [0, 0.25]).all()
    assert got[:, 1, 2, 3].mean() < 0.05 and got[:, 2, 3, 1].mean() > 0.9


@pytest.mark.parametrize("settings, ranks", [([], 1), (["localization.radius=3"], 3), (
    ["localization.radius=3", "hybrid.weight=0.25", "hybrid.files=other/*.nc"], 1)])
def test_maps_of_impact_are_those_of_the_kalman_gain(analyse, covey, case, settings, ranks):
    write_others(case, OTHER)
    analyse("output.impact=true", *settings, ranks=ranks)
    share = 0.25 if len(settings) > 1 else 0
    forecast = ((1 - share) * covariance(PRIOR) + share * covariance(OTHER))[np.ix_(AT, AT)]
    signal, reduction = [], []
    for taper in horizontal_tapers(3 if settings else 1e12):
        scaled = forecast * taper / ERROR**2
        signal.append(np.trace(scaled @ np.linalg.inv(np.eye(4) + scaled)))
        reduction.append(np.sqrt(np.trace(scaled) / signal[-1]) - 1)
    assert_close(read(case / "out/diagnostics/statistics.nc", "t_dfs"), signal)
    assert_close(read(case / "out/diagnostics/statistics.nc", "t_srf"), reduction)
    covey("report", "out")
    page = (case / "out/report.html").read_text()
    assert "Degrees of freedom for signal" in page and "Spread reduction factor" in page


@pytest.mark.parametrize("count, ranks", [(4, 1), (60, 2)])  # fewer and more than modes × members
def test_getkf_with_all_modes_has_the_tapered_covariance(analyse, case, count, ranks):
    at = np.random.default_rng(3).permutation(60)[:count]
    values = OTHER[0].ravel()[at]
    observe(case, zip(XS[at], Y[at], Z[at]), values)
    analyse("filter.method=getkf", "localization.radius=1e9", "localization.vertical_radius=35",
            "localization.kept_variance=1", ranks=ranks)
    cross = (covariance(PRIOR) * gaspari_cohn(Z[:, None] - Z, 35))[:, at]
    total, vectors = np.linalg.eigh(cross[at] + ERROR**2 * np.eye(count))
    mean = PRIOR.mean(0).ravel()
    mean = mean + cross @ (vectors / total) @ vectors.T @ (values - mean[at])
    anomalies = X - cross @ (vectors / (total + ERROR * np.sqrt(total))) @ vectors.T @ X[at]
    assert_close(analysis(case), mean + anomalies.T)


def test_a_constant_bias_goes_on_from_the_summary_before(analyse, covey, case):
    keys = ["observations.1.name=buoys", "observations.1.bias_error=2", "bias.drift=0"]
    analyse(*keys, "output.directory=first")
    analyse(*keys, "bias.file=first/summary.json", ranks=3)
    precision = np.linalg.inv(covariance(PRIOR)[np.ix_(AT, AT)] + ERROR**2 * np.eye(4))
    variance = 1 / (1 / 4 + 2 * precision.sum())
    bias = variance * 2 * (precision @ D).sum()
    found = summary(case)["sets"][0]["estimated_bias"]
    assert_close([found["value"], found["error"]**2], [bias, variance])
    assert_close(analysis(case).mean(0) - PRIOR.mean(0),
                 covariance(PRIOR)[:, AT] @ precision @ (D - bias))
    covey("report", "out")
    assert "Estimated bias" in (case / "out/report.html").read_text()
    assert "summary.json" in analyse(*keys, "bias.file=out/summary.json", status=2).stderr


def test_a_bias_field_decays_to_its_climate_out_of_reach_too(analyse, case):
    local = ["localization.radius=1", "cycle=0"]
    analyse(*local, "output.directory=plain")
    analyse(*local, "fields.t.persistence=0.6", "fields.t.climate_spread=5")
    noise = analysis(case) - 0.6 * analysis(case, directory="plain")
    assert_close(noise, noise[:, :1, :1, :1] * np.ones(PRIOR.shape))
    assert abs(noise.mean()) < 1e-12 and 2 < noise.std() < 6  # 11 draws with a deviation of 4


def gharamti(factor, deviation, weight, variance, innovation):
    """One observation, with the roots of the paper's polynomials."""
    ratio = deviation**2 / factor**2
    shape = max(np.roots([ratio, -ratio - 1, -4, -4]).real) + 1
    f = 1 + weight * (np.sqrt(factor) - 1)
    theta = (f**2 - 1 / MEMBERS) * variance + ERROR**2
    slope = variance * weight * f * (innovation**2 / theta - 1) / (2 * theta * np.sqrt(factor))
    roots = np.roots([1 - 1 / (shape + 1), 1 / slope - 2 * factor, factor**2 - factor / slope])
    return max(roots[np.argmin(abs(roots - factor))], 1)


def test_el_gharamti_inflates_the_next_forecast(analyse, case):
    values = VALUES + 3
    observe(case, [(i, j, AXES["z"][k]) for k, j, i in CELLS], values)
    keys = ["inflation.adaptive=0.6", "inflation.adaptive_method=el-gharamti",
            "localization.radius=9"]
    analyse(*keys, "output.directory=first")
    analyse(*keys, "inflation.adaptive_file=first/diagnostics/inflation.nc", ranks=2)
    weights = horizontal_tapers(9) * abs(np.corrcoef(X)[:, AT])
    factors = np.ones(60)
    for directory in "first", "out":
        applied = 1 + 0.9 * (factors - 1)
        factors = applied.copy()
        for i, o in np.ndindex(weights.shape):
            variance = applied[AT[o]] * X[AT[o]].var(ddof=1)
            variance /= (1 + weights[i, o] * (np.sqrt(applied[i]) - 1))**2
            factors[i] = gharamti(factors[i], 0.6, weights[i, o], variance, D[o] + 3)
        stored = read(case / directory / "diagnostics/inflation.nc", "inflation")
        assert_close(stored, factors, 1e-8)
    assert applied.max() > 1.2

    write_members(case, PRIOR.mean(0) + (X.T * np.sqrt(applied)).reshape(PRIOR.shape))
    analyse("localization.radius=9", "output.directory=by_hand")
    assert_close(analysis(case), analysis(case, directory="by_hand"), 1e-8)


@pytest.mark.parametrize("settings, cause", [
    (["observations.1.bias_error=1"], "needs observations.1.name"),
    (["sets.obs.bias_error=1", "bias.file=obs.csv"], "expected the summary.json"),
    (["sets.obs.k_factor=2", "observations.1.error_factor=2"], "keep them in one"),
    (["output.impact=true", "output.statistics=false"], "needs output.statistics")])
def test_refusals_name_their_cause(analyse, settings, cause):
    assert cause in analyse(*settings, status=2).stderr


def test_methods_for_a_set_that_does_not_exist_get_a_warning(analyse):
    assert "[sets.sst]: no set" in analyse("sets.sst.k_factor=2").stderr


def test_a_bias_field_takes_its_share_of_the_innovation(analyse, case):
    for path, bias in zip(paths(case / "in"), OTHER[:, 0] - 10):
        with netCDF4.Dataset(path, "a") as file:
            file.createVariable("bias", "f8", ("y", "x"))[:] = bias
    analyse('ensemble.variables=["t", "bias"]', "observations.1.expression=t + bias")
    seen = np.array([PRIOR[:, k, j, i] + OTHER[:, 0, j, i] - 10 for k, j, i in CELLS])
    joint = np.cov(np.vstack([seen, OTHER[:, 0].reshape(MEMBERS, -1).T]))
    weights = np.linalg.solve(joint[:4, :4] + ERROR**2 * np.eye(4), VALUES - seen.mean(1))
    assert_close(analysis(case, "bias").mean(0) - OTHER[:, 0].mean(0) + 10, joint[4:, :4] @ weights)
