"""Layer means, expressions and turned components, against NumPy."""
import numpy as np
import pytest
from column_cases import AXES, Case, bilinear, equivalents, noise, places, write
from report_page import Report

T = 10 + noise(1, 4, 5, 6)
DEPTH = np.array([5.0, 15, 35, 65])
OCEAN = {**AXES, "depth": ("depth", DEPTH, {"units": "m", "positive": "down"}),
         "T": ("depth y x", T, {"units": "K"})}
X, Y, Z = places(5, 65)
HERE = {"x": X, "y": Y}


@pytest.fixture
def case(covey, tmp_path):
    return Case(covey, tmp_path)


def sampled(planes):
    return np.array([bilinear(planes, *at) for at in zip(X, Y)]).T


def weighted(weights):
    return sampled((T * np.array(weights)[:, None, None]).sum(1))


def test_layers_weigh_each_level_by_its_share_of_them(case):
    case.members(OCEAN)
    case.observe("T", HERE, operator="layer-mean")
    case.observe("T", HERE, operator="layer-mean", layer=[0.03, 0.004], z_units="km",
                 weights=[1, 2, 3, 4])
    case.observe("T", {**HERE, "value": 1}, operator="layer-integral", layer=[0, 60], units="K km")
    case.observe("T", HERE, operator="level-sum", weights=[0.5, 0, -1, 2])
    case.observe("T", HERE, operator="layer-mean", layer=[0, 200])
    case.run_on_ranks(["T"])
    case.expect(weighted([10, 15, 25, 30]) / 80)
    case.expect(weighted([6, 2 * 15, 3 * 5, 0]) / 51, 2)
    case.expect(weighted([10, 15, 25, 10]), 3)
    np.testing.assert_allclose(case.feedback("value", 3), 1000, rtol=1e-12)
    case.expect(weighted([0.5, 0, -1, 2]), 4)
    assert set(case.feedback("status", 5)) == {2}


def test_an_integral_over_moving_layers_takes_their_own_thickness(case):
    h = 30 + 20 * noise(2, 4, 5, 6)
    case.members({**OCEAN, "dz": ("depth y x", h, {"units": "m"})})
    case.observe("T", HERE, operator="layer-integral", layer=[0, 40])
    case.run(["T"], {"grid.thickness": "dz"})
    case.expect(sampled((T * np.diff(np.minimum(h.cumsum(1), 40), axis=1, prepend=0)).sum(1)))


def test_an_expression_takes_variables_that_are_not_analysed(case):
    p = 1e3 * noise(3, 4, 5, 6)
    base = np.array([9e4, 7e4, 5e4, 2e4])[:, None, None] + 0 * T[0]
    bias, offset = noise(4, 5, 6), noise(5, 5, 6)[0]
    mass, pascals = "bottom_top y x", {"units": "Pa"}
    case.members({**AXES, "T": (mass, T, {}), "P": (mass, p, pascals), "PB": (mass, base, pascals),
                  "bias": ("y x", bias, {})})
    write(case.folder / "static.nc", {"offset": ("y x", offset, {})})
    at = places(3e4, 8e4)[2]
    case.observe("T", {**HERE, "pressure": at, "value": 270},
                 expression="(T + 300) * ((P + PB) / 1e5)**(2/7)")
    case.observe("T", {**HERE, "value": 10}, expression="T + bias - offset", surface=True)
    case.run_on_ranks(["T", "bias"], {"grid.z": "P + PB", "grid.files": "static.nc"})
    case.expect((equivalents(T, p + base, (X, Y, at)) + 300) * (at / 1e5)**(2 / 7))
    case.expect(sampled(T[:, 0] + bias - offset), 2)
    assert (case.analysis("P") == p).all() and (case.analysis("bias") != bias).all()


def turned(angle):
    """A grid at 60 N whose x axis is `angle` degrees left of east at its centre, and its points."""
    def position(i, j):
        along, across = np.radians(0.02) * (i - 2.5), np.radians(0.02) * (j - 2)
        east = along * np.cos(np.radians(angle)) - across * np.sin(np.radians(angle))
        north = along * np.sin(np.radians(angle)) + across * np.cos(np.radians(angle))
        return 179.99 + np.degrees(east) / 0.5, 60 + np.degrees(north)
    return position


@pytest.mark.parametrize("angle", [35, -140])
def test_staggered_components_are_turned_to_east_and_north(case, angle):
    position = turned(angle)
    east, north = 3 + noise(6), -7 + noise(7)
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    variables = {}
    for name, way, value, i, j in [
            ("u", "x", east * cosine + north * sine, np.arange(7) - 0.5, np.arange(5)),
            ("v", "y", north * cosine - east * sine, np.arange(6), np.arange(6) - 0.5)]:
        lon, lat = position(*np.meshgrid(i, j))
        axes = f"eta_{name} xi_{name}"
        variables |= {f"lon_{name}": (axes, (lon + 180) % 360 - 180, {"units": "degrees_east"}),
                      f"lat_{name}": (axes, lat, {"units": "degrees_north"}),
                      name: (axes, value[:, None, None] + 0 * lon,
                             {"standard_name": f"{way}_wind"})}
    case.members(variables)
    lon, lat = position(X, Y)
    case.observe_named("u", "eastward_wind", ("lon", lon), ("lat", lat))
    case.observe("u", {"lon": lon, "lat": lat}, operator="northward", components=["u", "v"])
    case.observe("u", {"lon": lon, "lat": lat}, expression="sqrt(u^2 + v^2)")
    case.run_on_ranks(["u", "v"])
    for number, value in enumerate([east, north, np.hypot(east, north)]):
        # Over its 10 km the meridians converge by a thousandth of a radian.
        case.expect(value[:, None] + 0 * X, number + 1, atol=0.02)
    case.sets[1:] = []
    assert "observations.1.components" in case.refused(["u"])


@pytest.mark.parametrize("keys, said", [
    ({"expression": "T + salt"}, "no variable or dimension salt"),
    ({"expression": "T = 3"}, "observations.1.expression"),
    ({"expression": "T" + " + T" * 300}, "at most 1000 characters"),
    ({"operator": "level-sum", "weights": [1, 2]}, "one weight for each of its 4 levels"),
    ({"layer": [0, 10]}, "layer-mean"),
    ({"level": 5}, "it has 4 levels"),
    ({"vertical_interpolation": "log-pressure"}, "needs z to be a pressure")])
def test_an_operator_that_cannot_be_applied_is_refused(case, keys, said):
    case.members(OCEAN)
    case.observe("T", {**HERE, "depth": Z}, **keys)
    assert said in case.refused(["T"])


def test_the_report_shows_increments_and_innovations_by_depth(case):
    case.members(OCEAN)
    case.observe("T", {"x": 2, "y": 3, "depth": DEPTH, "value": [14, 13, 12, 11]})
    case.run(["T"], {"localization.radius": 3, "localization.vertical_radius": 30})
    case.covey("report", "out")
    page = Report(case.out / "report.html")

    def curves(figure):
        return [figure.points(path)[0] for path in figure.data.findall("*[@stroke-linecap]")]

    increment = case.analysis("T").mean(0) - T.mean(0)
    profile = page["Increment and spread by level"]
    assert profile.ticks("y")[1] == ["65", "35", "15", "5"]
    np.testing.assert_allclose(curves(profile)[0], np.sqrt((increment**2).mean((1, 2)))[::-1],
                               rtol=0, atol=0.003)
    row = np.unravel_index(abs(increment).argmax(), increment.shape)[1]
    section = page["Section of the increment"]
    _, _, values, step = section.cells(abs(increment).max() / 10)
    assert abs(max(values, key=abs)) == pytest.approx(abs(increment[:, row]).max(), abs=step)
    np.testing.assert_allclose(curves(page["Innovations by depth or height: obs0"])[2],
                               (np.array([14, 13, 12, 11]) - T[:, :, 3, 2].mean(0))[::-1],
                               rtol=0, atol=0.02)
