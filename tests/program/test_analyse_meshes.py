"""Interpolation on curvilinear and unstructured grids, read from the feedback file."""
import netCDF4
import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.ndimage import map_coordinates

CONFIG = """
[ensemble]
files = "members.nc"
member_dimension = "member"
variables = ["t"]
[[observations]]
file = "obs.csv"
variable = "t"
[localization]
radius = 500.0
"""
ACCEPTED, OFF_GRID = 0, 2


@pytest.fixture
def interpolate(tmp_path, covey):
    """Returns each observation's status and value, which 1 and 5 ranks must agree on."""

    def run(coordinates, field, x, y, units="", settings=()):
        with netCDF4.Dataset(tmp_path / "members.nc", "w") as file:
            dimensions = ("j", "i")[-field.ndim:]
            for name, size in zip(("member", *dimensions), (3, *field.shape)):
                file.createDimension(name, size)
            for name, values in coordinates.items():
                file.createVariable(name, "f8", dimensions)[:] = values
                file[name].units = units
            file.createVariable("t", "f8", ("member", *dimensions))[:] = [field - 1, field,
                                                                          field + 1]
        np.savetxt(tmp_path / "obs.csv", np.column_stack([x, y, 0 * x, 1 + 0 * x]), delimiter=",",
                   header="x,y,value,error", comments="")
        (tmp_path / "a.toml").write_text(CONFIG)
        results = []
        for ranks in (1, 5):
            covey("analyse", "a.toml", *(f"--set={item}" for item in settings), ranks=ranks)
            with netCDF4.Dataset(tmp_path / "out/diagnostics/feedback.nc") as file:
                file.set_auto_mask(False)
                results.append([file[n][:] for n in ("status", "forecast_mean", "analysis_mean")])
        np.testing.assert_array_equal(*results)
        assert np.isfinite(results[0])[:, results[0][0] == ACCEPTED].all()
        return results[0][:2]

    return run


def test_a_curved_grid_with_long_cells_is_exact_for_a_plane(interpolate):
    angle, radius = np.meshgrid(np.linspace(0, 3, 25), np.linspace(10, 11, 21))
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    rng = np.random.default_rng(1)
    inside = rng.uniform(10, 10.95, 200) * np.exp(1j * rng.uniform(0, 3, 200))
    at = np.append(inside, [10, 9.5j, 11.1j, 10.5 - 0.1j, 0, 1000])
    status, value = interpolate({"x": x, "y": y}, 2 * x - y, at.real, at.imag)
    np.testing.assert_array_equal(status, [ACCEPTED] * 201 + [OFF_GRID] * 5)
    np.testing.assert_allclose(value[:201], (2 * at.real - at.imag)[:201], rtol=0, atol=1e-10)


def test_an_unstructured_grid_matches_delaunay_and_has_holes(interpolate):
    rng = np.random.default_rng(1)
    x, y = (axis.ravel() + rng.uniform(-0.3, 0.3, 900) for axis in np.mgrid[0:30, 0:30])
    sea = np.hypot(x - 20, y - 20) > 5
    x, y = x[sea], y[sea]
    field = rng.normal(size=x.size)
    at = np.vstack([rng.uniform(1, 14, (200, 2)), [[20, 20], [-1, 5]]])
    status, value = interpolate({"x": x, "y": y}, field, *at.T)
    np.testing.assert_array_equal(status, [ACCEPTED] * 200 + [OFF_GRID] * 2)
    np.testing.assert_allclose(value[:200], LinearNDInterpolator((x, y), field)(at[:200]),
                               rtol=0, atol=1e-10)


def test_a_regular_lattice_in_any_order_has_no_ties_that_depend_on_the_ranks(interpolate):
    rng = np.random.default_rng(1)
    x, y = rng.permutation(np.mgrid[0:12, 0:12].reshape(2, -1).astype(float), axis=1)
    field = rng.normal(size=x.size)
    at = np.hstack([[x, y], rng.integers(0, 45, (2, 9000)) / 4])
    status, value = interpolate({"x": x, "y": y}, field, *at)
    np.testing.assert_array_equal(status, ACCEPTED)
    np.testing.assert_allclose(value[:x.size], field, rtol=0, atol=1e-12)


def test_ranks_may_outnumber_the_points(interpolate):
    x, y = np.array([0.0, 1, 0]), np.array([0.0, 0, 1])
    at = np.array([0.25, 0.75, 1e12])
    status, value = interpolate({"x": x, "y": y}, 2 * x - y, at, at)
    assert list(status) == [ACCEPTED, OFF_GRID, OFF_GRID] and value[0] == pytest.approx(0.25)


PERIODS = ["grid.period_x=12", "grid.period_y=9"]


def test_cells_of_a_curvilinear_grid_span_cartesian_periods(interpolate):
    rng = np.random.default_rng(1)
    j, i = np.mgrid[0:9, 0:12]
    field = rng.normal(size=i.shape)
    at_i, at_j = rng.uniform(-20, 20, (2, 400))
    shear = 12 / 9
    status, value = interpolate({"x": i + shear * j, "y": j - 3.5}, field, at_i + shear * at_j,
                                at_j - 3.5, settings=PERIODS)
    np.testing.assert_array_equal(status, ACCEPTED)
    bilinear = map_coordinates(field, [at_j, at_i], order=1, mode="grid-wrap")
    np.testing.assert_allclose(value, bilinear, rtol=0, atol=1e-10)


def test_triangles_span_cartesian_periods(interpolate):
    rng = np.random.default_rng(1)
    points = np.mgrid[0:12, 0:9].reshape(2, -1).T + rng.uniform(-0.3, 0.3, (108, 2))
    field = rng.normal(size=108)
    at = rng.uniform(-5, 14, (400, 2))
    status, value = interpolate(dict(zip("xy", points.T)), field, *at.T, settings=PERIODS)
    np.testing.assert_array_equal(status, ACCEPTED)
    tiled = np.vstack([points + (12 * i, 9 * j) for i in (-1, 0, 1) for j in (-1, 0, 1)])
    np.testing.assert_allclose(value, LinearNDInterpolator(tiled, np.tile(field, 9))(at),
                               rtol=0, atol=1e-10)


def smooth(longitude, latitude):
    return np.cos(latitude) * np.sin(longitude + 1) + np.sin(latitude)


@pytest.mark.parametrize("grid", ["curvilinear", "unstructured"])
def test_the_seam_and_the_poles_are_ordinary_places(interpolate, grid):
    if grid == "curvilinear":
        longitude, latitude = np.radians(np.meshgrid(np.arange(-180, 180, 4), range(-90, 91, 4)))
    else:
        longitude = np.arange(4000) * np.pi * (3 - np.sqrt(5)) % (2 * np.pi)
        latitude = np.arcsin((np.arange(4000) + 0.5) / 2000 - 1)
    rng = np.random.default_rng(1)
    x = np.append(rng.uniform(-180, 360, 200), [178, 359, 0, 33, 120])
    y = np.append(rng.uniform(-90, 90, 200), [1, -7, 90, -90, 89.9])
    status, value = interpolate({"lonCell": longitude, "latCell": latitude},
                                smooth(longitude, latitude), x, y, units="radians")
    np.testing.assert_array_equal(status, ACCEPTED)
    second_order = np.radians(4) ** 2 / 2
    np.testing.assert_allclose(value, smooth(np.radians(x), np.radians(y)),
                               rtol=0, atol=second_order)


# The dimensions of a volume, its longitude and latitude, and which dimensions those span.
MODEL_FILES = {
    "WRF": ("Time bottom_top south_north west_east_stag", "XLONG_U", "XLAT_U", (0, 2, 3)),
    "NEMO": ("time_counter depthu y x", "nav_lon", "nav_lat", (2, 3)),
    "ROMS": ("ocean_time s_rho eta_u xi_u", "lon_u", "lat_u", (2, 3)),
}


@pytest.mark.parametrize("model", MODEL_FILES)
def test_usual_names_are_found_and_points_without_coordinates_are_left(tmp_path, covey, model):
    names, x_name, y_name, spanned = MODEL_FILES[model]
    dimensions = names.split()
    prior = np.random.default_rng(1).normal(size=(3, 1, 2, 4, 5))
    longitude, latitude = np.meshgrid(np.arange(20.0, 25), np.arange(50.0, 54))
    longitude[0, 0] = np.nan
    for k, member in enumerate(prior):
        with netCDF4.Dataset(tmp_path / f"m{k}.nc", "w", format="NETCDF3_64BIT_OFFSET") as file:
            for name, size in zip(dimensions, (None, 2, 4, 5)):
                file.createDimension(name, size)
            file.createVariable("u", "f8", dimensions)[:] = member
            for name, values in ((x_name, longitude), (y_name, latitude)):
                file.createVariable(name, "f4", [dimensions[d] for d in spanned])[:] = (
                    values.reshape([member.shape[d] for d in spanned]))
    (tmp_path / "observations.csv").write_text("lon,lat,z,value,error\n22,51.5,1,3,1\n")
    (tmp_path / "a.toml").write_text(covey("init", "m*.nc").stdout)
    assert f"x = {x_name} (5), y = {y_name} (4)" in covey("analyse", "a.toml").stdout
    with netCDF4.Dataset(tmp_path / "analysis/diagnostics/feedback.nc") as file:
        assert file["forecast_mean"][0] == pytest.approx(prior[:, 0, 1, 1:3, 2].mean())
    with netCDF4.Dataset(tmp_path / "analysis/m0.nc") as file:
        after = file["u"][0, 1].filled(np.nan)
    assert np.isfinite(after).all()
    np.testing.assert_array_equal(after == prior[0, 0, 1], np.isnan(longitude))
