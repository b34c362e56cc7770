"""What release 0.2.0 wrote still continues, and what its users wrote still runs.

See tests/released/README.md for how the files were made.
"""
import json
import shutil
import sys

import netCDF4
import numpy as np
import pytest
from conftest import MPIRUN
from installation import ROOT, build, call, python_environment, require_fortran
from test_installed import check_ring, check_water

RELEASE = ROOT / "tests" / "released" / "0.2.0"
each_layout = pytest.mark.parametrize("ranks", [1, 3])


def variables(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        return {name: file[name][:] for name in file.variables}


def assert_holds(got, released):
    """All that the release gave is there, to rounding. A later one may give more."""
    assert released
    for name, values in released.items():
        assert np.shape(got[name]) == np.shape(values), name
        np.testing.assert_allclose(got[name], values, rtol=0, atol=1e-9, err_msg=name)


@each_layout
@pytest.mark.parametrize("case", ["factorized", "bred", "windowed"])
def test_a_twin_checkpoint_continues(covey, tmp_path, case, ranks):
    stored = RELEASE / "twin" / case
    covey("run", stored.with_suffix(".toml"), "--set=twin.cycles=8",
          f"--set=twin.restart={stored / 'checkpoint.nc'}", ranks=ranks)
    for name in "ensemble.nc", "diagnostics.nc":
        assert_holds(variables(tmp_path / "out" / name), variables(stored / name))


def test_a_twin_checkpoint_with_an_increment_in_its_window_continues(covey, tmp_path):
    """The release counted that increment twice, so only its cycles before the checkpoint hold."""
    stored = RELEASE / "twin" / "smoothed"
    covey("run", stored.with_suffix(".toml"), "--set=twin.cycles=8",
          f"--set=twin.restart={stored / 'checkpoint.nc'}")
    got, released = (variables(folder / "diagnostics.nc")["rmse_analysis"]
                     for folder in (tmp_path / "out", stored))
    assert (got[:4] == released[:4]).all() and (got[4:] != released[4:]).all()
    assert (got[4:] < 1).all()  # the observations' error


def test_a_twin_continues_from_the_stored_state_and_does_not_start_afresh(covey, tmp_path):
    stored = RELEASE / "twin" / "windowed"
    with netCDF4.Dataset(shutil.copy(stored / "checkpoint.nc", tmp_path), "a") as file:
        file["state"][0, 0] += 1
    covey("run", stored.with_suffix(".toml"), "--set=twin.cycles=8",
          "--set=twin.restart=checkpoint.nc")
    got, released = (variables(folder / "ensemble.nc") for folder in (tmp_path / "out", stored))
    assert abs(got["state"] - released["state"]).max() > 1e-3


@each_layout
def test_a_coupled_checkpoint_continues(prefix, tmp_path, ranks):
    stored = RELEASE / "coupled"
    call(*MPIRUN, "-np", ranks, sys.executable, "-m", "mpi4py", RELEASE.parent / "as_released.py",
         "continue", stored / "checkpoint.nc", tmp_path / "got.json",
         env=python_environment(prefix))
    assert_holds(json.loads((tmp_path / "got.json").read_text()),
                 json.loads((stored / "continued.json").read_text()))


@each_layout
def test_an_inflation_file_continues(covey, tmp_path, ranks):
    stored = shutil.copytree(RELEASE / "analyse", tmp_path, dirs_exist_ok=True)
    covey("analyse", "analyse.toml", "--set=inflation.adaptive_file=inflation.nc", ranks=ranks)
    assert_holds(variables(tmp_path / "out/members.nc"), variables(stored / "continued/members.nc"))
    first, second = (variables(stored / name)["inflation"]
                     for name in ("inflation.nc", "continued/inflation.nc"))
    assert abs(second - first).max() > 0.01  # an analysis that ignored the file would give `first`
    assert_holds(variables(tmp_path / "out/diagnostics/inflation.nc"), {"inflation": second})


def test_a_coupled_program_may_hold_and_read_the_keys_of_other_commands(prefix, tmp_path):
    printed = call(sys.executable, RELEASE / "coupled" / "other_keys.py", cwd=tmp_path,
                   env=python_environment(prefix))
    assert json.loads(printed) == {
        "mean": pytest.approx(2, abs=1e-14),  # halfway from the members 0, 1 and 2 to 3 ± 1
        "twin.cycles": 12, "model.size": 7, "sweep.x": [1.5, 2.5], "bench.levels": 5,
        "output.directory": "results", "model.name": "lorenz96", "twin.steps_per_cycle": 1}


@pytest.mark.parametrize("language, ranks", [("cpp", 3), ("c", 4), ("fortran", 4)])
def test_a_compiled_example_builds_and_runs_unchanged(language, ranks, prefix, tmp_path):
    if language == "fortran":
        require_fortran(prefix)
    build(RELEASE / "examples" / language, prefix, tmp_path)
    check_ring(ranks, tmp_path / "ring")


def test_the_python_example_runs_unchanged(prefix):
    check_ring(3, sys.executable, RELEASE / "examples" / "python" / "ring.py",
               env=python_environment(prefix))


def test_the_shallow_water_example_builds_and_runs_unchanged(prefix, tmp_path):
    require_fortran(prefix)
    build(RELEASE / "examples" / "shallow_water", prefix, tmp_path)
    check_water(tmp_path)
