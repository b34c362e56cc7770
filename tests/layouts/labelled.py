"""Python's own kinds of arrays. test_layouts.py runs it on one rank, with MPI_THREAD_SINGLE."""
import itertools
import tempfile
from pathlib import Path

import covey
import numpy as np
import pytest
import xarray as xr
from mpi4py import MPI

rng = np.random.default_rng(2)
PRIOR = rng.standard_normal((4, 2, 3, 3))
LON, LAT, DEPTH = np.array([10.0, 11, 12]), np.array([60.0, 60.5, 61]), np.array([5.0, 50])
PROFILE = covey.Observations(field="t", values=[2], errors=0.5, x=[10.3], y=[60.9], z=[20])


def analysed(values, view, sets=(PROFILE,), options={}, spherical=None, log=print, **given):
    """`view` shows the memory of `values` by depth, latitude and longitude."""
    result = np.empty_like(PRIOR)
    options = {"ensemble.members": 4, "localization.radius": 120.0, **options}
    with covey.Assimilation(MPI.COMM_SELF, options, log=log) as da:
        if spherical is not None:
            da.set_geometry(spherical)
        da.add_field("t", values, **given)
        da.set_observations(lambda step: sets)
        da.run(lambda k: np.copyto(view, PRIOR[k]), lambda *step: None, 1)
        da.for_each_member(lambda k: np.copyto(result[k], view))
    assert abs(result - PRIOR).max() > 0.01
    return result


def plainly(**given):
    state = np.zeros(PRIOR.shape[1:])
    return analysed(state, state, **dict(spherical=True, x=LON, y=LAT, z=DEPTH) | given)


def dimensions_go_by_their_names_in_any_order():
    expected = plainly()
    for order in itertools.permutations(range(3)):
        memory = np.zeros(np.take(PRIOR.shape[1:], order))
        view = memory.transpose(np.argsort(order))
        dims = ["time", *np.take(["depth", "lat", "lon"], order)]
        labelled = xr.DataArray(memory[None], dict(lon=LON, lat=LAT, depth=DEPTH), dims)
        np.testing.assert_array_equal(analysed(labelled, view), expected)
        axes = "".join(np.take(list("zyx"), order))
        np.testing.assert_array_equal(
            analysed(memory, view, spherical=True, axes=axes, x=LON, y=LAT, z=DEPTH), expected)


def curvilinear_coordinates_masks_and_levels_go_by_their_names_too():
    lon, lat = LON + 0.1 * np.arange(3)[:, None], LAT[:, None] + 0.05 * np.arange(3)
    wet, depths = np.arange(9).reshape(3, 3) != 2, DEPTH[:, None, None] + lon - 10
    expected = plainly(x=None, y=None, z=None, point_x=lon, point_y=lat, point_z=depths,
                       mask=wet)[..., wet]
    memory = np.zeros((3, 3, 2))
    labelled = xr.DataArray(memory, dims=["a", "eta_rho", "s_rho"], coords=dict(
        lon_rho=(("eta_rho", "a"), lon), place=(("a", "eta_rho"), lat.T, {"units": "degrees_N"})))
    given = dict(mask=xr.DataArray(wet, dims=["eta_rho", "a"]),
                 point_z=xr.DataArray(depths, dims=["s_rho", "eta_rho", "a"]))
    with pytest.raises(covey.InputError, match="cannot tell which axis its dimension a is"):
        analysed(labelled, memory.T, **given)
    got = analysed(labelled, memory.T, axes={"x": "a"}, **given)
    np.testing.assert_array_equal(got[..., wet], expected)
    state = np.ma.array(np.zeros((2, 3, 3)), mask=[~wet] * 2)
    got = analysed(state, state.data, spherical=True, point_x=lon, point_y=lat, point_z=depths)
    np.testing.assert_array_equal(got[..., wet], expected)


def files_are_converted_to_the_units_that_a_field_states():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "profile.csv")
        path.write_text("lon,lat,depth,value,error\n10.3,60.9,0.02,275.15,0.5\n")
        keys = {"observations.1.file": path, "observations.1.variable": "t",
                "observations.1.units": "K", "observations.1.z_units": "km"}
        heights = ("z", -DEPTH, {"positive": "up", "units": "m"})
        labelled = xr.DataArray(np.zeros((2, 3, 3)), dict(z=heights, lat=LAT, lon=LON),
                                attrs={"units": "degC"})
        for got in (analysed(labelled, labelled.values, (), keys),
                    plainly(sets=(), options=keys, units="degC", z_kind="depth", z_units="m"),
                    plainly(sets=(), options=keys | {"fields.t.units": "degC"}, z_units="m")):
            np.testing.assert_allclose(got, plainly(), rtol=0, atol=1e-12)


def one_call_keeps_the_labels():
    ensemble = xr.DataArray(PRIOR, dims=["member", "z", "y", "x"]).transpose("y", "member", ...)
    got = covey.analyse(ensemble, ensemble.isel(z=0, x=0), [1, 2, 3], 0.5)
    expected = covey.analyse(PRIOR.reshape(4, -1), PRIOR[:, 0, :, 0], [1, 2, 3], 0.5)
    assert got.dims == ensemble.dims
    np.testing.assert_array_equal(got.transpose("member", "z", "y", "x"),
                                  expected.reshape(PRIOR.shape))


def gridded_observations_go_by_their_names():
    grid = xr.DataArray([[1.0, 2], [3, 4]], dict(lon=[10.2, 11.5], lat=[60.1, 60.7]))
    given = dict(field="t", errors=0.5, z=[5] * 4)
    by_names = covey.Observations(values=grid, x=grid.lon, y=grid.lat, **given)
    listed = covey.Observations(values=[1, 2, 3, 4], x=[10.2, 10.2, 11.5, 11.5],
                                y=[60.1, 60.7] * 2, **given)
    np.testing.assert_array_equal(plainly(sets=[by_names]), plainly(sets=[listed]))


def threads_need_the_support_of_mpi():
    lines = []
    plainly(options={"parallel.threads": 3}, log=lambda *line: lines.append(line))
    assert "threads of a rank 1" in lines[0][1]
    assert [severity for severity, text in lines if "MPI_Init_thread" in text] == ["warning"]


dimensions_go_by_their_names_in_any_order()
curvilinear_coordinates_masks_and_levels_go_by_their_names_too()
files_are_converted_to_the_units_that_a_field_states()
one_call_keeps_the_labels()
gridded_observations_go_by_their_names()
threads_need_the_support_of_mpi()
