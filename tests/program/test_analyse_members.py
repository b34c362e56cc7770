"""Members that would spoil the others, and analysed members that a model must restart from."""
import shutil
import subprocess

import netCDF4
import numpy as np
import pytest
from model_files import AXES, EAST, LON, OFFSETS, PLANE, Case, read, write


@pytest.fixture
def case(tmp_path, covey):
    made = Case(tmp_path, covey)
    made.observe(lon=[5, 17], lat=[41, 44], value=14)
    return made


def spoilt(offset, value, cells, members):
    field = PLANE + offset
    if offset in members:
        field[cells] = value
    return {**AXES, "t": ("lat lon", field.astype("f4"))}


@pytest.mark.parametrize("value, cells, said", [
    (np.nan, np.s_[:], "nothing but NaN"), (1e19, np.s_[:], "reaches 1e+19"),
    (-3e9, np.s_[8, 0], "reaches 3e+09"), (1e36, np.s_[0, 3], "holds 1e+36 at 1 cells"),
    (-999, np.s_[4:, 2], "land_value = -999")])
def test_a_bad_member_is_refused_by_name(case, value, cells, said):
    case.members(lambda o: spoilt(o, value, cells, [0]))
    error = case.refusal("t", ranks=3)
    assert "m1.nc: t " in error and said in error
    assert not (case.folder / "out/m0.nc").exists()


@pytest.mark.parametrize("value, members, settings, said", [
    (1e36, [-1, 0, 1], [], "36 cells hold 1e+36"), (1e20, [-1, 0, 1], [], "36 cells hold 1e+20"),
    (-999, [0], ["fields.t.land_value=-999"], "36 cells are filled in some members only")])
def test_undeclared_fills_are_left_out_and_counted(case, value, members, settings, said):
    case.members(lambda o: spoilt(o, value, np.s_[:, 7:], members))
    assert said in case.analyse("t", *settings).stderr
    np.testing.assert_allclose(case.equivalents(), [12.7, np.nan], rtol=1e-6)
    assert case.changed("t")[:, :7].all() and not case.changed("t")[:, 7:].any()


def test_a_member_of_zeros_is_named_in_a_warning(case):
    case.members(lambda o: spoilt(o, 0, np.s_[:], [1]))
    assert "m2.nc: t is 0 everywhere" in case.analyse("t").stderr


def test_a_variable_that_only_an_operator_reads_is_screened_too(case):
    def with_bias(value):
        case.members(lambda o: {**spoilt(o, value, np.s_[7, 8], [0]), "s": ("lat lon", PLANE + o)})

    with_bias(1e19)
    assert "m1.nc: t reaches 1e+19" in case.refusal("s", "observations.1.expression=s + t", ranks=3)
    with_bias(1e36)
    case.analyse("s", "observations.1.expression=s + t")
    # That member has only the eastern neighbour, where the plane is 0.1 higher.
    np.testing.assert_allclose(case.equivalents(), [25.4, 29 + 0.1 / 3], rtol=1e-6)


def test_fields_that_pass_through_a_mark_or_that_one_member_has_are_no_faults(case):
    hail = np.zeros(PLANE.shape)
    hail[3, 3] = 1e10
    case.members(lambda o: {**AXES, "t": ("lat lon", PLANE + o),
                            "hail": ("lat lon", hail * (o > 0)),
                            "p": ("lat lon", 100 * (PLANE - 10) - 999 + 0.0 * o)})
    assert "holds" not in case.analyse("t hail p", ranks=1).stderr
    case.members(lambda o: spoilt(o, 1e19, np.s_[0, 0], [0]))
    case.analyse("t", "ensemble.check_values=false", ranks=1)


def checksum(values):
    """FMS's mpp_chksum, as Fortran's Z16 writes it."""
    bits = np.ascontiguousarray(values).view(f"i{values.itemsize}")
    return f"{sum(int(number) for number in bits.ravel()) % 2**64:16X}"


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT_OFFSET"])
def test_checksums_are_renewed_as_they_were_made(case, form):
    ways = {"t": checksum, "single": checksum, "u": lambda values: checksum(values[:, 1:]),
            "filled": lambda values: checksum(values[values != -1e10]).ljust(32),
            "tile": lambda values: "0123456789ABCDEF"}

    def build(offset):
        fields = dict.fromkeys(ways, PLANE + offset)
        fields["single"] = (12 - PLANE + offset).astype("f4")
        fields["filled"] = np.where(PLANE < 11, -1e10, PLANE + offset)
        return {**AXES, **{name: ("lat lon", field, {"checksum": ways[name](field),
                                                     "_FillValue": -1e10})
                           for name, field in fields.items()}}

    case.members(build, form=form)
    assert "tile: the checksum is removed from 3 files" in case.analyse(" ".join(ways)).stderr
    for member in "m0.nc", "m2.nc":
        with netCDF4.Dataset(case.folder / "out" / member) as file:
            assert "checksum" not in file["tile"].ncattrs()
            for name in "t", "single", "u", "filled":
                assert file[name].checksum == ways[name](case.result(member, name)), name
    assert case.changed("u").all()


def test_values_that_leave_the_valid_range_are_counted(case):
    case.members(lambda o: {**AXES, "t": ("lat lon", PLANE + o, {"valid_range": [0.0, 14.05]})})
    said = case.analyse("t").stderr
    count = sum(((case.result(name, "t") > 14.05) & (read(case.folder / name, "t") <= 14.05)).sum()
                for name in ("m0.nc", "m1.nc", "m2.nc"))
    assert count > 0 and f"t: {count} analysed values are beyond" in said


SPY = r"""
#define _GNU_SOURCE
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>
int fsync(int file) {
  char link[64], path[4096] = "";
  sprintf(link, "/proc/self/fd/%d", file);
  if (readlink(link, path, sizeof path - 1) > 0 && access("out/summary.json", F_OK) != 0)
    printf("synced %s\n", path);
  return (int)syscall(SYS_fsync, file);
}
"""


def test_all_results_are_on_the_disk_before_the_summary(case, covey_build, monkeypatch):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    spy = case.folder / "spy.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", spy, "-x", "c", "-"], input=SPY, text=True,
                   check=True)
    case.members(lambda o: {**AXES, "t": ("lat lon", PLANE + o)})
    monkeypatch.setenv("LD_PRELOAD", str(spy))
    lines = case.analyse("t", ranks=1).stdout.splitlines()
    synced = {line.split("/")[-1] for line in lines if line.startswith("synced")}
    assert synced >= {"m0.nc", "m2.nc", "feedback.nc", "statistics.nc", "diagnostics", "out"}


def test_braces_join_the_files_of_a_member(case):
    case.members(lambda o: {**AXES, "t": ("lat lon", PLANE + o), "s": ("lat lon", PLANE * o)})
    case.analyse("t s", "localization.radius=900", ranks=1)
    together = {name: case.result("m2.nc", name) for name in "ts"}
    for number, offset in enumerate(OFFSETS):
        write(case.folder / f"run/t_{number}.nc", {"t": ("lat lon", PLANE + offset)})
        write(case.folder / f"run/s_{number}.nc", {**AXES, "s": ("lat lon", PLANE * offset)},
              form="NETCDF3_CLASSIC")
    joined = 'ensemble.files="run/{t,s}_*.nc"'
    case.analyse("t s", joined, "localization.radius=900")
    for name in "ts":
        np.testing.assert_array_equal(case.result(f"{name}_2.nc", name), together[name])
    assert "overwrite" in case.refusal("t s", joined, "output.directory=run")
    write(case.folder / "run/t_0.nc",
          {**AXES, "lon": ("lon", LON + 1, EAST), "t": ("lat lon", PLANE)})
    assert "s_0.nc: its lon differs" in case.refusal("t s", joined)
    (case.folder / "run/s_1.nc").unlink()
    assert "s_1.nc" in case.refusal("t s", joined, ranks=3)
