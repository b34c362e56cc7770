"""An ensemble that exceeds parallel.memory is analysed in bands, with the bits of the whole."""
import json
import os
import re
import subprocess

import netCDF4
import numpy as np
import pytest
from model_files import EAST, NORTH, write

CONFIG = """
[ensemble]
files = "m_*.nc"
variables = ["t", "u", "ssh", "rate"]
[[observations]]
file = "profiles.csv"
variable = "t"
[[observations]]
file = "surface.csv"
variable = "ssh"
"""
LOCAL = "localization.radius=150 "
LAND = "fields.u.land_value=0.1 fields.ssh.land_value=0 "


def write_states(folder, name, seed, nx=61, ny=53, nz=14, members=24):
    """Floats with land, packed and staggered shorts, doubles, a parameter and moving levels."""
    random = np.random.default_rng(seed)
    lon, lat, z = np.linspace(0, 20, nx), np.linspace(30, 46, ny), np.linspace(5, 400, nz)
    land = (lon < 2) | (z[:, None, None] > 100 + 20 * (lat[:, None] - 28))
    for k in range(members):
        t = np.where(land, -1e20, 10 + random.standard_normal(land.shape, "f4")).astype("f4")
        t[0, 20, 30 + k % 2] = -1e20
        if k in (5, 7):  # on the first member's land
            t[-1, :3] = np.nan if k == 5 else random.uniform(9, 11, (3, nx))
        u = random.integers(-900, 900, (nz, ny, nx - 1), "i2")
        u[3:, 30:] = 0  # its land_value, as is that of ssh; the first members have it at sea too
        ssh = np.where(lon < 6, 0, random.standard_normal((ny, nx)))
        if k < 2:
            u[:4, 10:40, 20 * k:], ssh[5:25] = 0, 0
        write(folder / f"{name}_{k}.nc", {
            "lon": ("lon", lon, EAST), "lat": ("lat", lat, NORTH),
            "lon_u": ("lon_u", (lon[1:] + lon[:-1]) / 2, EAST),
            "z": ("z", z, {"units": "m", "positive": "down"}),
            "t": ("z lat lon", t, {"_FillValue": np.float32(-1e20)}),
            "u": ("z lat lon_u", u, {"scale_factor": 0.001, "add_offset": 0.1}),
            "depth": ("z lat lon", (z[:, None, None] + t.clip(0) / 5).astype("f4"),
                      {"units": "m", "positive": "down"}),
            "ssh": ("lat lon", ssh),
            "rate": ("", random.standard_normal())})


def write_case(folder, **sizes):
    write_states(folder, "m", 1, **sizes)
    random = np.random.default_rng(2)
    table = random.uniform([0, 30, 0, 9, 0.5], [20, 46, 400, 11, 1], (150, 5))
    np.savetxt(folder / "profiles.csv", table, delimiter=",", comments="",
               header="lon,lat,depth,value,error")
    np.savetxt(folder / "surface.csv", table[::3, [0, 1, 3, 4]] - [0, 0, 10, 0], delimiter=",",
               comments="", header="lon,lat,value,error")
    (folder / "a.toml").write_text(CONFIG)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    write_case(folder)
    write_states(folder, "other", 3)
    return folder


def results(folder):
    found = {}
    for path in folder.rglob("*.nc"):
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            found.update({(path.name, name): variable[...].tobytes()
                          for name, variable in file.variables.items() if variable.dtype != str})
    summary = json.loads((folder / "summary.json").read_text())
    return found, [summary[key] for key in ("sets", "cells", "observations")]


@pytest.mark.parametrize("ranks, settings", [
    (1, LOCAL), (3, LOCAL + LAND + "parallel.threads=2 filter.method=enkf"),
    (2, LAND + "fields.t.minimum=9.5"),
    (2, LOCAL + "localization.stride=3 localization.vertical_radius=150 filter.method=denkf"),
    (2, LOCAL + "grid.z=depth localization.vertical_radius=150 output.impact=true"),
    (1, LOCAL + LAND + "hybrid.weight=0.5 hybrid.files={case}/other_*.nc "
        "observations.1.k_factor=1"),
    (2, LOCAL + "observations.2.forecast={case}/other_*.nc filter.method=ensrf"),
    (2, "localization.radius=60 filter.method=rhf filter.sampling_error_correction=true "
        "fields.t.transform=log fields.ssh.transform=anamorphosis sets.surface.bias_error=1 "
        "fields.u.persistence=0.9 fields.u.climate_spread=0.1"),
    (2, LOCAL + "inflation.adaptive=0.5 inflation.relax_spread=0.5 fields.ssh.noise=0.1")])
def test_bands_give_the_bits_of_the_whole(covey, case, tmp_path, ranks, settings):
    words = ["analyse", case / "a.toml", "--set=cycle=1",
             *(f"--set={item}" for item in settings.format(case=case).split())]
    assert "bands" not in covey(*words, "--set=output.directory=whole").stdout
    whole = covey(*words, "--dry-run", "--set=parallel.memory=1TB", ranks=ranks).stdout
    # The ensemble and what goes with it take over 20 MiB.
    cap = float(re.search(r"about (\S+) MiB", whole)[1]) - 14 / ranks
    done = covey(*words, f"--set=parallel.memory={cap}MiB", ranks=ranks)
    assert int(re.search(r"in (\d+) bands", done.stdout)[1]) > 1
    assert results(tmp_path / "out") == results(tmp_path / "whole")


def test_the_peak_stays_below_the_cap(covey_build, tmp_path):
    write_case(tmp_path, nx=301, ny=250, nz=20, members=8)
    done = subprocess.run(["/usr/bin/time", "-f%M", os.environ["COVEY"], "analyse", "a.toml",
                           "--set=localization.radius=30", "--set=parallel.memory=110MB"],
                          cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert 1024 * int(done.stderr.split()[-1]) < 110e6 < 8 * 8 * 301 * 250 * 40


def write_cube(path, t):
    """A member of 25 × 400 × 400 floats, with what it takes to analyse such."""
    write(path, {
        "lon": ("lon", np.linspace(0, 20, 400), EAST),
        "lat": ("lat", np.linspace(30, 46, 400), NORTH),
        "z": ("z", np.arange(25.0), {"units": "m", "positive": "down"}),
        "t": ("z lat lon", t, {"_FillValue": np.float32(-1e20)})})
    path.with_name("profiles.csv").write_text("lon,lat,depth,value,error\n5,40,0,1,1\n")
    path.with_name("a.toml").write_text(
        CONFIG.replace(', "u", "ssh", "rate"', "").rsplit("[[", 1)[0])


@pytest.mark.parametrize("members, banded", [(10, False), (20, True)])
def test_without_land_only_a_large_ensemble_goes_in_bands(covey, tmp_path, members, banded):
    write_cube(tmp_path / "m_0.nc", np.ones((25, 400, 400), "f4"))
    for k in range(1, members):
        (tmp_path / f"m_{k}.nc").symlink_to("m_0.nc")
    plan = covey("analyse", "a.toml", "--dry-run", "--set=localization.radius=30").stdout
    assert ("bands" in plan) == banded


@pytest.mark.parametrize("land, keys", [(-1e20, []), (0, ["--set=fields.t.land_value=0"])])
def test_land_takes_no_memory(covey_build, tmp_path, land, keys):
    random = np.random.default_rng(4)
    t = np.full((25, 400, 400), land, "f4")
    for k in range(12):
        t[:2, :, :200] = random.standard_normal((2, 400, 200))
        write_cube(tmp_path / f"m_{k}.nc", t)
    done = subprocess.run(["/usr/bin/time", "-f%M", os.environ["COVEY"], "analyse", "a.toml",
                           "--set=localization.radius=30", "--set=output.statistics=false", *keys],
                          cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert 1024 * int(done.stderr.split()[-1]) < 12 * t.nbytes


@pytest.mark.parametrize("setting, cause", [
    ("parallel.memory=10MB", "even in bands, this needs"), ("parallel.memory=300", "such as"),
    ("parallel.memory=-1GB", "such as"), ("parallel.memory=3 bytes", "such as")])
def test_a_senseless_cap_is_refused(covey, case, tmp_path, setting, cause):
    assert cause in covey("analyse", case / "a.toml", "--set", setting, status=2).stderr
    assert not (tmp_path / "out").exists()
