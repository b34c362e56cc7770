"""Options of the analysis that need several fields."""
import netCDF4
import numpy as np
import pytest

RNG = np.random.default_rng(1)
PRIOR = {"a": RNG.normal(size=(6, 9)), "b": RNG.normal(size=(6, 9)), "p": RNG.normal(size=6)}


@pytest.fixture
def analyse(covey, tmp_path):
    with netCDF4.Dataset(tmp_path / "prior.nc", "w") as file:
        file.createDimension("member", 6)
        file.createDimension("x", 9)
        file.createVariable("x", "f8", ("x",))[:] = np.arange(9)
        for name, values in PRIOR.items():
            file.createVariable(name, "f8", ("member", "x")[: values.ndim])[:] = values
    (tmp_path / "obs.csv").write_text("x,value,error\n7,1.5,0.5\n")
    (tmp_path / "a.toml").write_text(
        '[ensemble]\nfiles = "prior.nc"\nmember_dimension = "member"\nvariables = ["a", "b", "p"]\n'
        '[[observations]]\nfile = "obs.csv"\nvariable = "a"\n'
    )

    def with_settings(*settings):
        covey("analyse", "a.toml", *[word for one in settings for word in ("--set", one)], ranks=2)
        with netCDF4.Dataset(tmp_path / "out" / "prior.nc") as file:
            found = {name: file[name][:].filled(np.nan) for name in PRIOR}
        assert all(np.isfinite(values).all() for values in found.values())
        return found

    return with_settings


@pytest.mark.parametrize("settings", [["filter.check=true"], ["localization.radius=3"]])
def test_a_set_changes_only_the_fields_that_it_may_update(analyse, settings):
    free = analyse(*settings)
    limited = analyse(*settings, "observations.1.updates=a")
    assert (free["b"] != PRIOR["b"]).any()
    np.testing.assert_allclose(limited["a"], free["a"], rtol=0, atol=1e-13)
    assert (limited["b"] == PRIOR["b"]).all() and (limited["p"] == PRIOR["p"]).all()


def test_a_parameter_gets_the_global_kalman_update_under_localization(analyse):
    observed = PRIOR["a"][:, 7]
    gain = np.cov(PRIOR["p"], observed)[0, 1] / (observed.var(ddof=1) + 0.25)
    expected = PRIOR["p"].mean() + gain * (1.5 - observed.mean())
    assert analyse("localization.radius=2")["p"].mean() == pytest.approx(expected, abs=1e-13)
