"""`covey analyse` against the Kalman filter's formulas, on files as models write them."""
import fcntl
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray

MEMBERS = 11
AXES = {"z": np.array([0.0, 10, 30]), "y": np.arange(4.0), "x": np.arange(5.0)}
PRIOR = np.random.default_rng(1).normal(10, 1, (MEMBERS, 3, 4, 5))
CELLS = [(0, 0, 0), (1, 2, 3), (2, 3, 1), (0, 1, 4)]
VALUES = np.array([11.0, 9.0, 10.5, 12.0])
ERROR = 0.5
CONFIG = """
[ensemble]
files = "in/m_*.nc"
variables = ["t"]
[[observations]]
file = "obs.csv"
variable = "t"
"""


def kalman(members):
    """The analysis mean and standard deviation of any members, given PRIOR's observed cells."""
    observed = np.array([PRIOR[(slice(None), *cell)] for cell in CELLS]).T
    anomalies = (members - members.mean(0)).reshape(MEMBERS, -1)
    cross = anomalies.T @ (observed - observed.mean(0)) / (MEMBERS - 1)
    gain = cross @ np.linalg.inv(np.cov(observed.T) + ERROR**2 * np.eye(len(CELLS)))
    shape = members.shape[1:]
    return (members.mean(0) + (gain @ (VALUES - observed.mean(0))).reshape(shape),
            np.sqrt(members.var(0, ddof=1) - (gain * cross).sum(1).reshape(shape)))


def assert_kalman(analysis, prior=PRIOR, tolerance=1e-11):
    mean, spread = kalman(prior)
    np.testing.assert_allclose(analysis.mean(0), mean, rtol=0, atol=tolerance)
    np.testing.assert_allclose(analysis.std(0, ddof=1), spread, rtol=0, atol=tolerance)


def write(path, values, dimensions="zyx", axes=AXES, kind="f8", form="NETCDF4", fill=None,
          **attributes):
    path.parent.mkdir(exist_ok=True, parents=True)
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.title = "kept"
        for name, size in zip(dimensions, values.shape):
            file.createDimension(name, None if name == "time" else size)
            if name in axes:
                file.createVariable(name, "f8", (name,))[:] = axes[name]
        file.createVariable("step", "i4")[...] = 7
        variable = file.createVariable("t", kind, tuple(dimensions), fill_value=fill,
                                       zlib=form == "NETCDF4")
        variable.setncatts(attributes)
        variable[:] = values


def paths(folder):
    return [folder / f"m_{k + 1}.nc" for k in range(MEMBERS)]


def write_members(folder, members=PRIOR, **options):
    for path, member in zip(paths(folder / "in"), members):
        write(path, member, **options)


def read(path, name="t"):
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file[name][:].astype(float), np.nan)


def analysis(folder, name="t", directory="out"):
    return np.array([read(path, name) for path in paths(folder / directory)])


def observe(folder, positions, values=VALUES, header="x,y,z"):
    rows = [",".join(str(float(v)) for v in (*at, value, ERROR))
            for at, value in zip(positions, values)]
    (folder / "obs.csv").write_text("\n".join([header + ",value,error"] + rows) + "\n")


def summary(folder):
    return json.loads((folder / "out/summary.json").read_text())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def case(tmp_path):
    write_members(tmp_path)
    observe(tmp_path, [(i, j, AXES["z"][k]) for k, j, i in CELLS])
    (tmp_path / "a.toml").write_text(CONFIG)
    return tmp_path


@pytest.fixture
def analyse(covey, case):
    def run(*settings, **options):
        return covey("analyse", "a.toml", *(f"--set={item}" for item in settings), **options)

    return run


def test_members_get_the_kalman_analysis_and_keep_all_else(case, analyse):
    before = contents(case / "in")
    printed = analyse().stdout
    assert_kalman(analysis(case))
    assert contents(case / "in") == before
    with netCDF4.Dataset(case / "out/m_3.nc") as file:
        assert (file.title, file["step"][...], file.covey_format_version) == ("kept", 7, 1)
        assert "ensemble.files" in file.covey_configuration
    assert summary(case)["observations"] == {"used": 4, "rejected": 0}
    seconds = summary(case)["seconds"]
    assert 0 < seconds["read"] + seconds["analysis"] + seconds["write"] < seconds["total"]
    for stage, mean in (("forecast", PRIOR.mean(0)), ("analysis", kalman(PRIOR)[0])):
        misfit = np.array([mean[cell] for cell in CELLS]) - VALUES
        scores = summary(case)["sets"][0]
        assert scores["bias"][stage] == pytest.approx(misfit.mean())
        assert scores["rmse"][stage] == pytest.approx(np.sqrt((misfit**2).mean()))
        assert f"{misfit.mean():.4g}" in printed


def test_statistics_and_feedback_open_in_xarray(case, analyse):
    analyse(ranks=3)
    mean, spread = kalman(PRIOR)
    with xarray.open_dataset(case / "out/diagnostics/statistics.nc") as file:
        np.testing.assert_allclose(file.t_mean, mean)
        np.testing.assert_allclose(file.t_spread, spread)
        np.testing.assert_allclose(file.t_increment, mean - PRIOR.mean(0), rtol=0, atol=1e-12)
        np.testing.assert_array_equal(file.z, AXES["z"])
    with xarray.open_dataset(case / "out/diagnostics/feedback.nc") as file:
        np.testing.assert_array_equal(file.value, VALUES)
        np.testing.assert_array_equal(file.status, 0)
        np.testing.assert_allclose(file.analysis_spread, [spread[cell] for cell in CELLS])


@pytest.mark.parametrize("settings", [[], ["localization.radius=3"]])
def test_the_bits_are_the_same_with_more_ranks_than_rows(case, analyse, settings):
    analyse(*settings)
    analyse(*settings, "output.directory=many", ranks=5)
    assert abs(analysis(case) - PRIOR).max() > 0.1
    np.testing.assert_array_equal(analysis(case), analysis(case, directory="many"))


def test_one_file_holds_members_in_the_natural_order_of_many(case, analyse):
    analyse("filter.rotation=mean-preserving")
    write(case / "all.nc", PRIOR.transpose(3, 0, 1, 2), dimensions=["x", "run", "z", "y"])
    analyse("filter.rotation=mean-preserving", "ensemble.files=all.nc",
            "ensemble.member_dimension=run", ranks=2)
    assert_kalman(analysis(case))
    np.testing.assert_array_equal(read(case / "out/all.nc").transpose(1, 2, 3, 0), analysis(case))


@pytest.mark.parametrize("dimensions, shape, chunk", [
    ("zyx", (3, 350, 800), None), ("zyx", (3, 350, 800), (2, 90, 300)),
    ("xyz", (800, 350, 3), None), ("xz", (100_001, 3), None)])
def test_large_members_in_files_of_unequal_size_go_piece_by_piece(case, analyse, dimensions, shape,
                                                                  chunk):
    prior = np.random.default_rng(2).normal(size=(5, *shape))
    prior[1].flat[1::7] = np.nan
    for name, members in ("a", prior[:1]), ("b", prior[1:4]), ("c", prior[4:]):
        with netCDF4.Dataset(case / f"{name}.nc", "w") as file:
            for dimension, size in zip("m" + dimensions, members.shape):
                file.createDimension(dimension, size)
            file.createVariable("t", "f8", ("m", *dimensions),
                                chunksizes=chunk and (1, *chunk))[:] = members
    observe(case, [(0, 0, 0)], [3.0])
    analyse("ensemble.files=?.nc", "ensemble.member_dimension=m", ranks=4)
    result = np.concatenate([read(case / f"out/{name}.nc") for name in "abc"])
    observed, left = prior.reshape(5, -1)[:, 0], np.isnan(prior[1])
    variance = observed.var(ddof=1) + ERROR**2
    gain = np.tensordot(observed - observed.mean(), prior, 1) / 4 / variance
    np.testing.assert_allclose(result.mean(0), prior.mean(0) + gain * (3 - observed.mean()),
                               rtol=0, atol=1e-12)
    np.testing.assert_array_equal(result[:, left], prior[:, left])


def test_members_of_one_name_keep_their_folders(case, analyse):
    for k, member in enumerate(PRIOR):
        write(case / f"run[1]/{k}/restart.nc", member)
    analyse("ensemble.files=run[1]/*/restart.nc")
    assert_kalman(np.array([read(case / f"out/{k}/restart.nc") for k in range(MEMBERS)]))


def test_descending_axes_in_a_classic_float_file_with_a_record(case, analyse):
    flipped = {name: values[::-1] for name, values in AXES.items()}
    write_members(case, PRIOR[:, None, ::-1, ::-1, ::-1], dimensions=["time", *"zyx"],
                  axes=flipped, kind="f4", form="NETCDF3_CLASSIC")
    analyse(ranks=2)
    assert_kalman(analysis(case)[:, 0, ::-1, ::-1, ::-1], tolerance=5e-6)


def test_one_of_several_records_must_be_chosen(case, analyse):
    write_members(case, np.stack([-PRIOR, PRIOR], 1), dimensions=["time", *"zyx"])
    assert "time has 2 records" in analyse(status=2).stderr
    analyse("ensemble.record=2")
    assert_kalman(analysis(case)[:, 1])
    np.testing.assert_array_equal(analysis(case)[:, 0], -PRIOR)


def test_staggered_surface_and_scalar_variables_beside_a_volume(case, analyse):
    rng = np.random.default_rng(2)
    others = {"u": rng.normal(size=(MEMBERS, 4, 6)), "drag": rng.normal(size=MEMBERS)}
    for k, path in enumerate(paths(case / "in")):
        with netCDF4.Dataset(path, "a") as file:
            file.createDimension("face", 6)
            file.createVariable("face", "f8", ("face",))[:] = np.arange(6) - 0.5
            file["face"].axis = "X"
            file.createVariable("u", "f8", ("y", "face"))[:] = others["u"][k]
            file.createVariable("drag", "f8")[...] = others["drag"][k]
    assert "x = face (6)" in analyse('ensemble.variables=["u","t","drag"]', ranks=2).stdout
    for name, prior in others.items():
        assert_kalman(analysis(case, name), prior)


def test_coordinates_can_be_named(case, analyse):
    write_members(case, PRIOR.transpose(0, 3, 1, 2), dimensions="abc",
                  axes=dict(zip("bca", AXES.values())))
    analyse("grid.x=a", "grid.y=c", "grid.z=b")
    assert_kalman(analysis(case).transpose(0, 2, 3, 1))
    assert "no variable or dimension q" in analyse("grid.x=q", status=2).stderr


def test_without_coordinates_cells_are_numbered_and_winds_are_no_coordinates(case, analyse):
    write_members(case, axes={"z": AXES["z"]})
    with netCDF4.Dataset(case / "in/m_1.nc", "a") as file:
        for name in ("x_wind", "y_wind", "eta"):
            file.createVariable(name, "f8", ("y", "x"))[:] = PRIOR[0, 0]
    assert "x = index of x (5)" in analyse().stdout
    assert_kalman(analysis(case))


def test_longitudes_may_cross_the_seam_and_latitudes_reach_the_pole(case, analyse):
    axes = {"depth": AXES["z"], "lat": [90, 80, 70, 60], "lon": [340, 350, 0, 10, 20]}
    write_members(case, dimensions=list(axes), axes=axes)
    observe(case, [(10 * i - 20, axes["lat"][j], AXES["z"][k]) for k, j, i in CELLS],
            header="lon,lat,z")
    assert "on the sphere" in analyse().stdout
    assert_kalman(analysis(case))


@pytest.mark.parametrize("options", [{"fill": -999.0}, {"fill": np.nan}, {"missing_value": 1e20},
                                     {}])
def test_filled_cells_are_left_alone(case, analyse, options):
    mask = np.zeros(PRIOR.shape, bool)
    mask[:, 2, 0, :2] = mask[4, 1, 1, 1] = True
    write_members(case, np.ma.masked_array(PRIOR, mask), **options)
    with open(case / "obs.csv", "a") as file:
        file.write("0.5,0,30,10,0.5\n9,0,0,10,0.5\n")
    assert "1 cells are filled in some members only" in analyse(ranks=2).stderr
    result, left = analysis(case), mask.any(0)
    np.testing.assert_array_equal(result[:, left], np.where(mask, np.nan, PRIOR)[:, left])
    assert_kalman(result[:, ~left], PRIOR[:, ~left])
    np.testing.assert_array_equal(np.isnan(read(case / "out/diagnostics/statistics.nc", "t_mean")),
                                  left)
    rejected = summary(case)["sets"][0]["rejected"]
    assert (rejected["masked"], rejected["off_grid"]) == (1, 1)


@pytest.mark.parametrize("packing", [{"add_offset": 10.0},
                                     {"add_offset": 5.0, "_Unsigned": "true"}])
def test_packed_values_never_overflow_silently(case, analyse, packing):
    write_members(case, kind="i2", fill=-1, scale_factor=2e-4, **packing)
    analyse()
    assert_kalman(analysis(case), tolerance=1e-3)
    complete = contents(case / "out")
    observe(case, [(0, 0, 0)], [40.0])
    assert "can store no value beyond" in analyse(status=1, ranks=2).stderr
    assert contents(case / "out") == complete
    assert "clipped" in analyse("output.overflow=clip").stderr
    assert 16.5 < analysis(case)[:, 0, 0, 0].min() and np.isfinite(analysis(case)).all()


@pytest.mark.parametrize("kind, packing", [
    ("f4", {}), ("i4", {"scale_factor": 1e-4}), ("i2", {"scale_factor": -1e-3, "add_offset": 20.0}),
    ("i1", {"scale_factor": 0.08, "_Unsigned": "true"})])
def test_narrow_types_get_the_nearest_number_to_the_analysis_of_doubles(case, analyse, kind,
                                                                        packing):
    rng = np.random.default_rng(4)
    land = np.broadcast_to(np.sin(np.arange(1200.0)**1.5 / 150).reshape(3, 4, 100) < -0.7,
                           (MEMBERS, 3, 4, 100))
    write_members(case, np.ma.masked_array(rng.normal(10, 1, land.shape), land), axes={}, kind=kind,
                  fill=-1, **packing)
    observe(case, [(0, 0, 0)], [11.0])
    analyse("output.directory=narrow")
    write_members(case, np.ma.masked_invalid(analysis(case, directory="in")), axes={})
    analyse()
    narrow, exact = analysis(case, directory="narrow"), analysis(case)
    np.testing.assert_array_equal(np.isnan(narrow), land)
    step = abs(packing.get("scale_factor", 2**-20))
    assert np.abs(narrow - exact)[~land].max() <= 0.5001 * step


def test_no_observations_leave_the_members_as_they_were(case, analyse):
    observe(case, [])
    assert "warning" in analyse().stderr
    np.testing.assert_array_equal(analysis(case), PRIOR)


@pytest.mark.parametrize("member, options, message", [
    (PRIOR[0, :, :, :4], {"axes": {**AXES, "x": np.arange(4)}}, "expected the grid of"),
    (PRIOR[0], {"axes": {**AXES, "y": [0, 1, 2, 4]}}, "other coordinates"),
    (PRIOR[0], {"units": "K"}, "units"),
    (PRIOR[0] * np.inf, {}, "infinity")])
def test_an_odd_member_is_refused_by_name(case, analyse, member, options, message):
    write(case / "in/m_7.nc", member, **options)
    error = analyse(status=2, ranks=2).stderr
    assert "m_7.nc" in error and message in error


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA",
                                  "NETCDF4"])
@pytest.mark.parametrize("dimension", ["time", "run"])
def test_a_truncated_file_is_refused_by_name(case, covey, form, dimension):
    path = case / "all.nc"
    write(path, PRIOR, dimensions=[dimension, *"zyx"], axes={**AXES, dimension: range(MEMBERS)},
          form=form, units="K")
    command = ["analyse", "a.toml", "--dry-run", "--set=ensemble.files=all.nc",
               f"--set=ensemble.member_dimension={dimension}"]
    covey(*command)
    os.truncate(path, path.stat().st_size - 1)
    assert "all.nc" in covey(*command, status=2).stderr


@pytest.mark.parametrize("setting, message", [
    ("inflation.forgetting='0.9'", "without quotes"),
    ("ensemble.files=none_*.nc", "no file matches"),
    ("ensemble.files=in/m_1.nc", "at least 2"),
    ("ensemble.files=obs.csv", "expected a readable NetCDF file"),
    ("ensemble.variables=temp", 'no variable "temp"'),
    ("ensemble.member_dimension=run", "not a dimension"),
    ("ensemble.members=3", "11 members"),
    ("output.directory=obs.csv", "expected a directory"),
    ("output.directory=in/../in/", "would overwrite"),
    ("output.directory=link", "would overwrite")])
def test_bad_settings_are_refused_and_change_nothing(case, analyse, setting, message):
    (case / "link").symlink_to("in")
    before = contents(case)
    assert message in analyse(setting, status=2).stderr
    assert contents(case) == before


def test_old_members_cannot_pass_for_new_ones(case, analyse):
    analyse()
    (case / "in/m_11.nc").unlink()
    assert "out/m_11.nc would pass for a member" in analyse(status=2).stderr


def test_results_can_be_fed_back_after_a_killed_run(case, analyse):
    shutil.copytree(case / "in", case / "out/.covey-partial")
    analyse()
    assert not (case / "out/.covey-partial").exists()
    analyse("ensemble.files=out/*.nc", "output.directory=again")


def test_the_statistics_can_be_read_as_observations(case, analyse):
    analyse("output.directory=first")
    analyse("observations.1.file=first/diagnostics/statistics.nc",
            "observations.1.columns.value=t_mean", "observations.1.columns.error=t_spread")
    feedback = case / "out/diagnostics/feedback.nc"
    for name, expected in zip(("value", "error", "forecast_mean"), (*kalman(PRIOR), PRIOR.mean(0))):
        np.testing.assert_allclose(read(feedback, name), expected.ravel())


def test_all_outputs_open_in_ncdump_and_xarray_and_record_their_origin(case, analyse, covey):
    analyse()
    experiment = Path(__file__).parents[2] / "drivers/experiments/lorenz96.toml"
    covey("run", experiment, "--set=twin.cycles=2", "--set=twin.checkpoint_every=2",
          "--set=output.directory=out/twin")
    outputs = list((case / "out").rglob("*.nc"))
    assert len(outputs) == MEMBERS + 5
    for path in outputs:
        subprocess.run(["ncdump", path], check=True, capture_output=True)
        with xarray.open_dataset(path) as file:
            assert file.load().attrs["covey_format_version"] == 1
            assert file.covey_version == summary(case)["version"]
            assert "ensemble" in tomllib.loads(file.covey_configuration)
            assert path.name.startswith("m_") or file.Conventions == "CF-1.9"
    analyse("ensemble.files=out/twin/ensemble.nc", "ensemble.member_dimension=member",
            "ensemble.variables=state", "observations.1.variable=state", "output.directory=again")
    np.testing.assert_allclose(read(case / "again/diagnostics/feedback.nc", "forecast_mean"),
                               read(case / "out/twin/ensemble.nc", "state").mean(0)[[0, 3, 1, 4]],
                               equal_nan=False)


def test_a_value_on_a_fill_moves_aside_and_compression_is_kept(case, analyse):
    write(case / "in/m_4.nc", PRIOR[3], kind="f4")
    analyse()
    fill = np.float32(analysis(case)[3, 0, 0, 0])
    write(case / "in/m_4.nc", PRIOR[3], kind="f4", fill=fill)
    analyse()
    assert abs(analysis(case)[3, 0, 0, 0] - fill) == np.spacing(fill)
    with netCDF4.Dataset(case / "out/m_4.nc") as file:
        assert file["t"].filters()["zlib"] and file["t"].dtype == "f4"


def test_a_fill_value_enters_no_interpolation(case, analyse):
    mask = np.zeros(PRIOR.shape, bool)
    mask[:, 1:, 0, 1] = True
    write_members(case, np.ma.masked_array(PRIOR, mask), fill=-999.0)
    observe(case, [(0.25, 0, 0), (0.25, 0, 10)])
    analyse()
    mean = PRIOR.mean(0)
    np.testing.assert_allclose(read(case / "out/diagnostics/feedback.nc", "forecast_mean"),
                               [0.75 * mean[0, 0, 0] + 0.25 * mean[0, 0, 1], mean[1, 0, 0]])


def test_more_members_than_the_limit_are_refused(case, analyse):
    write(case / "all.nc", np.zeros((100_001, 2)), dimensions="mx", axes={})
    error = analyse("ensemble.files=all.nc", "ensemble.member_dimension=m", status=2).stderr
    assert "100001 members; expected at most 100000" in error


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer takes memory of its own")
def test_memory_grows_little_faster_than_the_ensemble(case):
    def peak_bytes(cells):
        write_members(case, np.resize(PRIOR.astype("f4"), (MEMBERS, 4, cells // 4000, 1000)),
                      axes={}, kind="f4", form="NETCDF4_CLASSIC")
        command = ["time", "-f", "%M", os.environ["COVEY"], "analyse", "a.toml"]
        done = subprocess.run(command, cwd=case, check=True, capture_output=True, text=True)
        return 1024 * int(done.stderr.split()[-1])

    growth = peak_bytes(2_000_000) - peak_bytes(400_000)
    assert 1 < growth / (1_600_000 * MEMBERS * 8) < 1.3


def test_two_runs_cannot_write_to_one_directory(case, analyse):
    (case / "out").mkdir()
    other_run = os.open(case / "out", os.O_RDONLY)
    fcntl.flock(other_run, fcntl.LOCK_EX)
    assert "another analysis" in analyse(status=1).stderr
    os.close(other_run)


def test_a_dry_run_tells_the_memory_and_writes_nothing(case, covey):
    printed = covey("analyze", "a.toml", "--dry-run").stdout
    assert "11 members" in printed and "4 observations" in printed and "MiB" in printed
    assert not (case / "out").exists()


def test_an_ensemble_beyond_memory_is_refused_at_once(case, analyse):
    with netCDF4.Dataset(case / "huge.nc", "w") as file:
        for name in "mzyx":
            file.createDimension(name, 10_000)
        file.createVariable("t", "f4", tuple("mzyx"), chunksizes=(1, 1, 1, 100))
    error = analyse("ensemble.files=huge.nc", "ensemble.member_dimension=m", status=2).stderr
    assert "needs 71.1 PiB" in error


def test_the_example_and_its_drafted_configuration_improve_the_forecast(tmp_path, covey):
    script = Path(__file__).parents[2] / "drivers/examples/offline/make_files.py"
    subprocess.run([sys.executable, script, tmp_path], check=True)
    covey("analyse", "sst.toml", "--set=output.directory=out")
    withheld = summary(tmp_path)["sets"][1]
    assert not withheld["assimilated"]
    assert withheld["rmse"]["analysis"] < withheld["rmse"]["forecast"] / 2
    draft = covey("init", *(path.relative_to(tmp_path) for path in tmp_path.glob("forecast/*")))
    assert 'files = ["forecast/member_*.nc"]' in draft.stdout
    (tmp_path / "draft.toml").write_text(draft.stdout)
    covey("analyse", "draft.toml", "--set=observations.1.file=buoys.csv",
          "--set=localization.radius=4000")
    np.testing.assert_array_equal(read(tmp_path / "analysis/member_1.nc", "sst"),
                                  read(tmp_path / "out/member_1.nc", "sst"))
