"""The methods around the filter in `covey analyse`, against their formulas in NumPy."""
import numpy as np
import pytest
from test_analyse import (AXES, CELLS, ERROR, MEMBERS, PRIOR, VALUES, analyse, analysis,
                          assert_kalman, case, observe, paths, read, summary, write, write_members)

__all__ = ["analyse", "case"]

OTHER = np.random.default_rng(2).normal(10, 2, PRIOR.shape)
AT = [np.ravel_multi_index(cell, PRIOR.shape[1:]) for cell in CELLS]


def covariance(members):
    return np.cov(members.reshape(len(members), -1).T)


def gain(forecast_covariance):
    observed = forecast_covariance[np.ix_(AT, AT)]
    return forecast_covariance[:, AT] @ np.linalg.inv(observed + ERROR**2 * np.eye(len(AT)))


def updated(mean, forecast_covariance):
    return mean + (gain(forecast_covariance) @ (VALUES - mean.ravel()[AT])).reshape(mean.shape)


def write_others(case, members, **options):
    for path, member in zip(paths(case / "other"), members):
        write(path, member, **options)


@pytest.mark.parametrize("ranks", [1, 3])
def test_hybrid_blends_the_static_files_into_the_gain(analyse, case, ranks):
    write_others(case, OTHER[:5])
    analyse("hybrid.files=other/*.nc", "hybrid.weight=0.25", ranks=ranks)
    blend = 0.75 * covariance(PRIOR) + 0.25 * covariance(OTHER[:5])
    np.testing.assert_allclose(analysis(case).mean(0), updated(PRIOR.mean(0), blend),
                               rtol=0, atol=1e-11)


def test_enoi_analyses_one_file_and_leaves_a_cell_without_statics(analyse, case):
    statics = np.ma.array(OTHER)
    statics[3, 2, 0, 0] = np.ma.masked
    write_others(case, statics, fill=-99.0)
    analyse("filter.method=enoi", "ensemble.files=in/m_1.nc", "hybrid.files=other/*.nc",
            "hybrid.scale=0.5", ranks=2)
    expected = updated(PRIOR[0], 0.25 * covariance(OTHER))
    expected[2, 0, 0] = PRIOR[0, 2, 0, 0]
    np.testing.assert_allclose(read(case / "out/m_1.nc"), expected, rtol=0, atol=1e-11)
    assert summary(case)["sets"][0]["consistency"] > 0


def test_enoi_moves_all_members_alike(analyse, case):
    write_others(case, OTHER)
    analyse("filter.method=enoi", "hybrid.files=other/*.nc")
    increment = updated(PRIOR.mean(0), covariance(OTHER)) - PRIOR.mean(0)
    np.testing.assert_allclose(analysis(case), PRIOR + increment, rtol=0, atol=1e-11)


def test_a_set_is_compared_with_the_forecast_of_its_own_time(analyse, case):
    write_members(case, OTHER)
    write_others(case, PRIOR)
    analyse("observations.1.forecast=other/*.nc", ranks=2)
    assert_kalman(analysis(case), OTHER)
    assert summary(case)["sets"][0]["rmse"]["analysis"] is None


def test_statistics_without_a_truth(analyse, case):
    analyse()
    found = summary(case)["sets"][0]
    before = VALUES - PRIOR.mean(0).ravel()[AT]
    after = VALUES - analysis(case).mean(0).ravel()[AT]
    variances = np.diag(covariance(PRIOR))[AT] + ERROR**2
    assert found["consistency"] == pytest.approx(np.mean(before**2 / variances))
    assert found["desroziers"]["observation_error"]**2 == pytest.approx(np.mean(before * after))
    assert found["dfs"]["spread"] == pytest.approx(np.trace(gain(covariance(PRIOR))[AT]))


def test_adaptive_inflation_is_carried_in_a_file_and_stays_near_the_observations(analyse, case):
    observe(case, [(0, 0, 0)], [20.0])
    local = ["localization.radius=2", "localization.taper=boxcar"]
    analyse(*local, "output.directory=plain")
    local.append("inflation.adaptive=0.1")
    assert "use more inflation" in analyse(*local, "output.directory=first").stderr
    analyse(*local, "inflation.adaptive_file=first/diagnostics/inflation.nc", ranks=3)

    forecast = PRIOR[:, 0, 0, 0]
    spread, innovation = forecast.var(ddof=1) / ERROR**2, ((20 - forecast.mean()) / ERROR)**2
    near = np.broadcast_to(np.hypot(AXES["x"], AXES["y"][:, None]) <= 2, PRIOR.shape[1:])
    factor = 1.0
    for directory in "first", "out":
        variance = 2 * (factor * (spread + 1) / spread)**2
        factor += 0.01 / (0.01 + variance) * (factor * (innovation - 1) / spread - factor)
        expected = np.where(near, factor, 1)
        stored = read(case / directory / "diagnostics/inflation.nc", "inflation")
        np.testing.assert_allclose(stored, expected.ravel(), rtol=1e-12)
        members = analysis(case, directory=directory)
        plain = analysis(case, directory="plain")
        np.testing.assert_allclose(members.var(0) / plain.var(0), expected, rtol=1e-11)
        assert (members[:, ~near] == PRIOR[:, ~near]).all()


@pytest.mark.parametrize("transform", ["none", "log"])
def test_a_positive_field_stays_positive(analyse, case, transform):
    write_members(case, np.maximum(PRIOR - 10, -1e-9))
    observe(case, [(i, j, AXES["z"][k]) for k, j, i in CELLS], np.zeros(4))
    analyse("fields.t.minimum=0", f"fields.t.transform={transform}")
    assert analysis(case).min() >= 0
    assert (summary(case)["cells"]["bounded"] > 0) == (transform == "none")


@pytest.mark.parametrize("rule", ["minimum=10", "transform=log"])
def test_bounds_leave_alone_what_nothing_reaches(analyse, case, rule):
    members = PRIOR if rule.startswith("minimum") else PRIOR - 10
    write_members(case, members)
    analyse("localization.radius=0.5", f"fields.t.{rule}")
    assert np.isfinite(analysis(case)).all()
    changed = (analysis(case) != members).any((0, 1))
    assert sorted(zip(*np.nonzero(changed))) == sorted(cell[1:] for cell in CELLS)


def test_a_serial_filter_inflates_the_logarithm_out_of_reach(analyse, case):
    analyse("localization.radius=0.5", "filter.method=ensrf", "inflation.prior=9",
            "fields.t.transform=log")
    before, after = (np.log(members[:, :, 3, 4]) for members in (PRIOR, analysis(case)))
    np.testing.assert_allclose(after, 9 * before - 8 * before.mean(0), rtol=0, atol=1e-12)


def test_each_cycle_draws_its_own_noise(analyse, case):
    assert "set `cycle`" in analyse("fields.t.noise=1").stderr
    first = analysis(case)
    assert "set `cycle`" not in analyse("fields.t.noise=1", "cycle=1").stderr
    assert (analysis(case) - first).var(0, ddof=1).mean() == pytest.approx(2, rel=0.2)


def test_inflation_does_not_enlarge_the_static_spread(analyse, case):
    write_others(case, OTHER)
    analyse("hybrid.files=other/*.nc", "hybrid.weight=0.5", "inflation.prior=2")
    variances = np.diag(2 * covariance(PRIOR) + 0.5 * covariance(OTHER))[AT] + ERROR**2
    assert summary(case)["sets"][0]["innovation"]["expected"]**2 == pytest.approx(variances.mean())


@pytest.mark.parametrize("settings, advice", [
    (["observations.1.radius=2"], "radius has no effect"),
    (["filter.method=particle", "inflation.relax_perturbations=0.5"], "can lower the spread")])
def test_settings_that_miss_their_aim_get_one_warning(analyse, settings, advice):
    assert analyse(*settings, ranks=2).stderr.count(advice) == 1


def test_land_that_is_stored_as_zero(analyse, case):
    write_members(case, np.where(AXES["x"] == 4, 0, PRIOR))
    assert "set fields.t.land_value = 0" in analyse().stderr
    assert "land_value" not in analyse("fields.t.land_value=0", ranks=3).stderr
    assert summary(case)["sets"][0]["rejected"]["masked"] == 1
    assert not analysis(case)[..., 4].any()


def test_a_parameter_takes_all_observations_under_localization(analyse, case):
    analyse("localization.radius=0.5", "fields.t.parameter=true")
    assert_kalman(analysis(case))


@pytest.mark.parametrize("settings, cause", [
    (["smoother.lag=1"], "files hold one time"),
    (["schedule.increment_steps=2"], "only a running model"),
    (["dynamics.reorthogonalize=true"], "needs a running model"),
    (["hybrid.files=other/*.nc"], "needs hybrid.weight"),
    (["hybrid.weight=0.5"], "hybrid.files: missing"),
    (["hybrid.weight=0.5", "hybrid.files=other/*.nc"], "other coordinates than in"),
    (["observations.1.forecast=in/m_1*.nc"], f"3 members; expected {MEMBERS}"),
    (["inflation.adaptive=0.1", "inflation.adaptive_file=in/m_1.nc"], "a file that Covey wrote"),
    (["fields.tt.minimum=0"], "no field has this name")])
def test_refusals_name_their_cause(analyse, case, settings, cause):
    write_others(case, OTHER, axes={**AXES, "x": AXES["x"] + 1})
    assert cause in analyse(*settings, ranks=2, status=2).stderr
