"""What is valid and seldom meant draws a warning, and what is usual draws none."""
import numpy as np
import pytest
from model_files import AXES, PLANE, Case

PLACES = {"lon": np.linspace(1, 13, 12), "lat": 40, "value": np.linspace(12, 13, 12)}
SECOND = ["observations.2.file=more.csv", "observations.2.variable=t"]


@pytest.fixture
def case(tmp_path, covey):
    case = Case(tmp_path, covey)
    case.members(lambda o: {**AXES, "t": ("lat lon", PLANE + o)})
    case.observe(**PLACES)
    return case


@pytest.mark.parametrize("radius, warning", [
    (500, ""), (5, "less than a step of the grid"), (500_000, "is it in metres?")])
def test_a_radius_in_degrees_or_metres_is_doubted(case, radius, warning):
    done = case.analyse("t", f"localization.radius={radius}")
    assert f"estkf, localized within {radius} km" in done.stdout
    assert warning in done.stderr and done.stderr.count("warning") == bool(warning)


@pytest.mark.parametrize("repeated, assimilate, warning", [
    (1, "true", ""), (3, "true", "3 of the observations more have the place and the value of one "
                                 "of obs, so they count twice"), (4, "false", "are not withheld")])
def test_a_set_that_repeats_another_is_doubted(case, repeated, assimilate, warning):
    case.observe("more.csv", lon=PLACES["lon"][:4], lat=40,
                 value=PLACES["value"][:4] + 0.1 * (np.arange(4) >= repeated))
    done = case.analyse("t", *SECOND, f"observations.2.assimilate={assimilate}")
    assert "estkf, global" in done.stdout
    assert warning in done.stderr and done.stderr.count("warning") == bool(warning)


def test_a_set_that_is_mostly_off_the_grid_is_doubted(case):
    case.observe("more.csv", lon=40, lat=PLACES["lon"], value=12)
    assert "12 of the 12 observations more are off the grid" in case.analyse("t", *SECOND).stderr
