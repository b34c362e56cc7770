"""`covey init` on files like those of real models: each draft runs, and observes rightly."""
import tomllib

import numpy as np
import pytest
from model_files import AXES, EAST, LAT, LON, NORTH, PLANE, Case, read, write

X, Y = np.meshgrid(LON, LAT)
ONES = np.ones_like(X)
# At 6 E, 40 N, where PLANE is 12.6, the second level has 12.6 − 1.
VOLUME = np.array([PLANE, PLANE - 1, PLANE - 2])
COLUMNS = VOLUME.reshape(3, -1)
LEVELS = np.ones_like(VOLUME)


def by_level(*values):
    return np.reshape(values, (-1, 1, 1)) * ONES


def wrf(o):
    flat, mass = "Time south_north west_east", "Time bottom_top south_north west_east"
    return {"XLONG": (flat, [X, X]), "XLAT": (flat, [Y, Y]), "HGT": (flat, [X, X]),
            "T": (mass, [0 * VOLUME, VOLUME + o], {"units": "K"}),
            "QVAPOR": (mass, [LEVELS + o] * 2), "P": (mass, [0 * VOLUME] * 2, {"units": "Pa"}),
            "PB": (mass, [by_level(9e4, 8e4, 7e4)] * 2, {"units": "Pa"})}


def roms(o):
    s = np.array([-5.0, -3, -1]) / 6
    return {"ocean_time": ("ocean_time", [200.0, 100], {"units": "seconds since 2000-01-01"}),
            "s_rho": ("s_rho", s, {
                "standard_name": "ocean_s_coordinate_g2", "positive": "up",
                "formula_terms": "s: s_rho C: Cs_r eta: zeta depth: h depth_c: hc"}),
            "Cs_r": ("s_rho", s), "hc": ("", 10.0, {"units": "meter"}),
            "zeta": ("ocean_time eta_rho xi_rho", [0 * X] * 2, {"units": "meter"}),
            "temp": ("ocean_time s_rho eta_rho xi_rho", [VOLUME + o, 0 * VOLUME])}


def nemo(o):
    volume = ("time_counter nav_lev y x", [VOLUME + o])
    return {"nav_lon": ("y x", X), "nav_lat": ("y x", Y), "nav_lev": ("nav_lev", [5.0, 50, 90]),
            "tn": volume, "tb": volume, "avt": volume}


def mom6(o):
    volume = "Time Layer lath lonh"
    return {"lonh": ("lonh", LON + 7, EAST), "lath": ("lath", LAT, NORTH),
            "Layer": ("Layer", [1.0, 2, 3], {"units": "meter", "cartesian_axis": "Z"}),
            "Temp": (volume, [VOLUME + o], {"units": "degC"}),
            "h": (volume, [by_level(40, 20, 20)], {"units": "m"})}


def mpas_ocean(o):
    columns = "Time nCells nVertLevels"
    return {"temperature": (columns, [COLUMNS.T + o]),
            "layerThickness": (columns, [0 * COLUMNS.T + [40, 20, 20]], {"units": "m"})}


def cam(o):
    return {**AXES, "lev": ("lev", [300.0, 500, 900], {"units": "hPa", "positive": "down"}),
            "hyam": ("lev", [0.1, 0.1, 0]), "hybm": ("lev", [0.2, 0.5, 0.9]),
            "P0": ("", 1e5, {"units": "Pa"}), "PS": ("time lat lon", [8e4 * ONES], {"units": "Pa"}),
            "T": ("time lev lat lon", [VOLUME + o], {"units": "K"}), "PHIS": ("time lat lon", [X])}


MPAS_MESH = {"lonCell": ("nCells", np.radians(X.ravel())),
             "latCell": ("nCells", np.radians(Y.ravel()))}
RADIAN = {"units": "radian"}
# The members, the grid's file, the variables, the observation's z, and its equivalent.
MODELS = {
    "WRF": (wrf, None, {}, ["T", "QVAPOR"], {"pressure": 8e4}, 311.6 * 0.8 ** (2 / 7)),
    "ROMS": (roms, "bay_grd.nc", {
        "lon_rho": ("eta_rho xi_rho", X), "lat_rho": ("eta_rho xi_rho", Y),
        "h": ("eta_rho xi_rho", 100 * ONES, {"units": "meter"}),
        "mask_rho": ("eta_rho xi_rho", 1.0 * (X < 15))}, ["temp", "zeta"], {"depth": 50}, 11.6),
    "NEMO": (nemo, "mesh_mask.nc", {"tmask": ("t z y x", [LEVELS * (X < 15)])}, ["tn", "tb"],
             {"depth": 50}, 11.6),
    "MOM6": (mom6, "ocean_static.nc", {"geolon": ("yh xh", X, EAST), "geolat": ("yh xh", Y, NORTH)},
             ["Temp"], {"depth": 50}, 11.6),
    "MPAS-Atmosphere": (
        lambda o: {"theta": ("Time nCells nVertLevels", [COLUMNS.T + o])}, "x1.init.nc",
        {**MPAS_MESH, "zgrid": ("nCells nVertLevelsP1", np.tile([0.0, 400, 600, 900], (99, 1)))},
        ["theta"], {"height": 500}, 11.6),
    "MPAS-Ocean": (mpas_ocean, "init.nc",
                   {**MPAS_MESH, "maxLevelCell": ("nCells", np.where(X < 15, 3, 1).ravel())},
                   ["temperature"], {"depth": 50}, 11.6),
    "FESOM2": (lambda o: {"temp": ("time nz_1 node", [COLUMNS + o])}, "fesom.mesh.diag.nc", {
        "lon": ("nod2", X.ravel(), EAST), "lat": ("nod2", Y.ravel(), NORTH),
        "nz1": ("nz1", [5.0, 50, 90], {"positive": "down"}),
        "nlevels_nod2D": ("nod2", np.where(X < 15, 4, 2).ravel())}, ["temp"], {"depth": 50}, 11.6),
    "ICON": (lambda o: {"theta_v": ("time height ncells", [COLUMNS + o]),
                        "z_mc": ("height ncells", 0 * COLUMNS + [[900], [500], [100]],
                                 {"units": "m", "standard_name": "geometric_height"})},
             "icon_grid_0010.nc", {"clon": ("cell", np.radians(X.ravel()), RADIAN),
                                   "clat": ("cell", np.radians(Y.ravel()), RADIAN)},
             ["theta_v"], {"height": 500}, 11.6),
    "CAM": (cam, None, {}, ["T", "PS"], {"pressure": 500}, 11.6),
}
# How many cells of the first variable are inside the state.
WET = {"ROMS": 216, "NEMO": 216, "MPAS-Ocean": 243, "FESOM2": 243}


@pytest.mark.parametrize("model", MODELS)
def test_the_draft_for_a_model_runs(tmp_path, covey, model):
    build, grid_name, grid, variables, z, wanted = MODELS[model]
    for number, offset in enumerate((-1.0, 0.0, 1.0)):
        write(tmp_path / f"run{number}/restart.nc", build(offset))
    if grid_name:
        write(tmp_path / grid_name, grid)
    Case(tmp_path, covey).observe("observations.csv", lon=6, lat=40, value=wanted + 1, **z)
    draft = covey("init", "run*/restart.nc").stdout
    assert f"files of {model}." in draft
    assert tomllib.loads(draft)["ensemble"]["variables"] == variables
    (tmp_path / "a.toml").write_text(draft)
    covey("analyse", "a.toml", ranks=2)
    np.testing.assert_allclose(read(tmp_path / "analysis/diagnostics/feedback.nc", "forecast_mean"),
                               wanted, rtol=1e-9)
    before, after = (read(tmp_path / folder / "run0/restart.nc", variables[0])
                     for folder in (".", "analysis"))
    assert (before != after).sum() == WET.get(model, VOLUME.size)


def test_another_model_gets_its_last_record_and_the_grid_file_that_is_given(tmp_path, covey):
    Case(tmp_path, covey).members(lambda o: {"t": ("time j i", [PLANE + o] * 3)})
    write(tmp_path / "where.nc", AXES)
    draft = tomllib.loads(covey("init", "m0.nc", "m1.nc", "m2.nc", "where.nc").stdout)
    assert draft["ensemble"] == {"files": ["m*.nc"], "record": 3, "variables": ["t"]}
    assert draft["grid"] == {"files": ["where.nc"]}


def test_the_mask_of_icons_ocean_is_applied_and_not_analysed(tmp_path, covey):
    wet = 1.0 * (LEVELS * (X < 15)).reshape(3, -1)
    case = Case(tmp_path, covey)
    case.members(lambda o: {
        "clon": ("ncells", np.radians(X.ravel()), RADIAN), "wet_c": ("depth ncells", wet),
        "clat": ("ncells", np.radians(Y.ravel()), RADIAN),
        "depth": ("depth", [5.0, 50, 90], {"units": "m", "positive": "down"}),
        "S": ("depth ncells", wet * (COLUMNS + o), {"coordinates": "clon clat"})})
    assert tomllib.loads(covey("init", "m?.nc").stdout)["ensemble"]["variables"] == ["S"]
    case.observe(lon=[6, 16], lat=40, depth=50, value=12)
    assert "1 masked" in case.analyse("S").stdout


def test_a_folder_with_a_file_for_each_variable_is_one_member(tmp_path, covey):
    for number, offset in enumerate((-1.0, 0.0, 1.0)):
        for name in "hnode", "salt", "temp":
            write(tmp_path / f"run{number}/{name}.nc",
                  {name: ("time nz_1 node", [COLUMNS + offset])})
    write(tmp_path / "fesom.mesh.diag.nc", MODELS["FESOM2"][2])
    Case(tmp_path, covey).observe("observations.csv", lon=6, lat=40, depth=50, value=12)
    draft = covey("init", "run*/*.nc").stdout
    assert tomllib.loads(draft)["ensemble"]["files"] == ["run*/{salt,temp}.nc"]
    (tmp_path / "a.toml").write_text(draft)
    covey("analyse", "a.toml", ranks=2)
    # Both have the variance 1 of the observation, so they move by half the innovation.
    for name in "salt", "temp":
        np.testing.assert_allclose(read(tmp_path / f"analysis/run1/{name}.nc", name)[0, 0],
                                   COLUMNS[0] + 0.2, rtol=1e-12)
