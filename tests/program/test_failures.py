"""Signals, kills and full disks lose nothing, and leave nothing that only looks complete."""
import json
import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from conftest import MPIRUN

LORENZ = Path(__file__).parents[2] / "drivers/experiments/lorenz96.toml"
RUN = ["run", LORENZ, "--set=ensemble.members=7", "--set=twin.burn_in=0", "--set=model.spin_up=10"]
ENDLESS = [*RUN, "--set=twin.cycles=1000000", "--set=output.directory=stopped"]
RESTART = "--set=twin.restart=stopped/checkpoint.nc"
CONFIG = """
[ensemble]
files = "m_*.nc"
variables = ["t"]
[[observations]]
file = "obs.csv"
variable = "t"
"""


@pytest.fixture
def start(tmp_path):
    """Starts the program, and sees that it has ended after the test."""
    started = []

    def call(*arguments, ranks=1, **options):
        launcher = MPIRUN + ["-np", str(ranks)] if ranks > 1 else []
        started.append(subprocess.Popen([*launcher, os.environ["COVEY"], *arguments], text=True,
                                        cwd=tmp_path, stdout=subprocess.DEVNULL,
                                        stderr=subprocess.PIPE, **options))
        return started[-1]

    yield call
    for process in started:
        process.terminate()
        process.wait(timeout=120)


def wait_for(path, process):
    while not path.exists() and process.poll() is None:
        time.sleep(0.0005)


def ranks_of(mpirun):
    lists = Path(f"/proc/{mpirun.pid}/task").glob("*/children")
    return [int(pid) for children in lists for pid in children.read_text().split()]


def contents(folder):
    """The bytes of each file that a user sees."""
    names = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return {str(name): (folder / name).read_bytes() for name in names
            if ".covey-partial" not in name.parts}


def values(path):
    with netCDF4.Dataset(path) as file:
        return {name: np.array(file[name][:]).tobytes() for name in file.variables}


def results(folder):
    summary = json.loads((folder / "summary.json").read_text())
    return [values(folder / "ensemble.nc"), values(folder / "diagnostics.nc"),
            [summary[key] for key in ("rmse", "spread", "observations")]]


def assert_continues(covey, folder, ranks=1):
    """Five cycles after the checkpoint equal a run that never stopped. Returns its cycle."""
    with netCDF4.Dataset(folder / "stopped/checkpoint.nc") as file:
        cycle = len(file["cycle"])
    covey(*RUN, f"--set=twin.cycles={cycle + 5}")
    covey(*RUN, f"--set=twin.cycles={cycle + 5}", "--set=output.directory=stopped", RESTART,
          ranks=ranks)
    assert results(folder / "stopped") == results(folder / "out")
    return cycle


@pytest.mark.parametrize("keys", [
    ["filter.method=enkf", "localization.radius=6"], ["filter.rotation=mean-preserving"]])
def test_five_and_five_cycles_on_other_ranks_equal_ten(covey, tmp_path, keys):
    run = [*RUN, *(f"--set={key}" for key in keys)]
    covey(*run, "--set=twin.cycles=5", "--set=twin.checkpoint_every=5",
          "--set=output.directory=stopped", ranks=2)
    covey(*run, "--set=twin.cycles=10", "--set=output.directory=stopped", RESTART, ranks=3)
    covey(*run, "--set=twin.cycles=10")
    assert results(tmp_path / "stopped") == results(tmp_path / "out")


@pytest.mark.parametrize("number, ranks, target", [
    (signal.SIGTERM, 1, "program"), (signal.SIGUSR1, 1, "program"), (signal.SIGUSR1, 2, "mpirun"),
    (signal.SIGTERM, 2, "one rank")])
def test_a_signal_makes_a_checkpoint_and_a_clean_stop(start, covey, tmp_path, number, ranks,
                                                      target):
    process = start(*ENDLESS, "--set=twin.checkpoint_every=50", ranks=ranks)
    wait_for(tmp_path / "stopped/checkpoint.nc", process)
    os.kill(ranks_of(process)[-1] if target == "one rank" else process.pid, number)
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 0, message
    assert os.listdir(tmp_path / "stopped") == ["checkpoint.nc"]
    assert message.count(f"stopped after cycle {assert_continues(covey, tmp_path)};") == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_killed_run_continues_from_its_checkpoint(start, covey, tmp_path, seed):
    ranks = 2 if seed == 0 else 1
    process = start(*ENDLESS, "--set=twin.checkpoint_every=1", ranks=ranks)
    wait_for(tmp_path / "stopped/checkpoint.nc", process)
    time.sleep(np.random.default_rng(seed).uniform(0, 0.2))
    os.kill(ranks_of(process)[-1] if ranks > 1 else process.pid, signal.SIGKILL)
    assert process.wait(timeout=120) != 0
    assert not (tmp_path / "stopped/summary.json").exists()
    assert_continues(covey, tmp_path)


def write_case(folder, members, cells, kind="f8", form="NETCDF4"):
    random = np.random.default_rng(1)
    for k in range(members):
        with netCDF4.Dataset(folder / f"m_{k}.nc", "w", format=form) as file:
            file.createDimension("y", cells // 100)
            file.createDimension("x", 100)
            file.createVariable("t", kind, ("y", "x"))[:] = random.normal(0, 9, (cells // 100, 100))
    (folder / "obs.csv").write_text("x,y,value,error\n1,1,5,9\n")
    (folder / "a.toml").write_text(CONFIG)


@pytest.mark.parametrize("ranks, kills", [(1, 12), (2, 2)])
def test_a_killed_analysis_never_mixes_old_and_new(start, covey, tmp_path, ranks, kills):
    write_case(tmp_path, 12, 1000)
    inputs = contents(tmp_path)
    out, command = tmp_path / "out", ["analyse", "a.toml", "--set=observations.1.error=3"]

    def state():
        found = {name: values(out / name) for name in contents(out) if name.endswith(".nc")}
        if (out / "summary.json").exists():
            found["summary.json"] = json.loads((out / "summary.json").read_text())["sets"]
        return found

    covey(*command)
    new, seconds = state(), json.loads((out / "summary.json").read_text())["seconds"]
    covey("analyse", "a.toml")
    old = state()
    assert old.keys() == new.keys() and all(old[name] != new[name] for name in old)
    shutil.copytree(out, tmp_path / "old")
    for share in np.random.default_rng(ranks).uniform(0, 1.2, kills):
        shutil.rmtree(out)
        shutil.copytree(tmp_path / "old", out)
        process = start(*command, ranks=ranks)
        wait_for(out / ".covey-partial", process)
        victim = ranks_of(process)[-1:] if ranks > 1 else []
        time.sleep(share * (seconds["read"] + seconds["write"]))
        for pid in set(victim) & set(ranks_of(process)):
            os.kill(pid, signal.SIGKILL)
        if ranks == 1:
            process.kill()
        process.wait(timeout=120)
        left = state()
        assert any(left == {name: whole[name] for name in left} for whole in (old, new))
        assert "summary.json" not in left or left in (old, new)
    covey(*command)
    assert state() == new
    assert all((tmp_path / name).read_bytes() == inputs[name] for name in inputs)


def fill_the_disk_at_five_megabytes():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, 5_000_000))


def assert_fails_to_write(start, folder, command, name):
    complete = contents(folder)
    process = start(*command, preexec_fn=fill_the_disk_at_five_megabytes, restore_signals=False)
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and message.count("\n") == 1 and name in message, message
    assert "File too large" in message
    assert contents(folder) == complete and not (folder / ".covey-partial").exists()


@pytest.mark.parametrize("cells, rows, name", [
    (700_000, 1, "m_0.nc"), (300_000, 1, "statistics.nc"), (200, 80_000, "feedback.nc")])
def test_a_full_disk_leaves_the_last_analysis_whole(start, covey, tmp_path, cells, rows, name):
    write_case(tmp_path, 2, cells)
    covey("analyse", "a.toml")
    (tmp_path / "obs.csv").write_text("x,y,value,error\n" + "1,1,4,9\n" * rows)
    assert_fails_to_write(start, tmp_path / "out", ["analyse", "a.toml"], name)


@pytest.mark.parametrize("keys, name", [
    ([], "ensemble.nc"), (["--set=twin.checkpoint_every=1"], "checkpoint.nc")])
def test_a_full_disk_leaves_the_last_run_whole(start, covey, tmp_path, keys, name):
    run = [*RUN, "--set=twin.cycles=1", *keys]
    covey(*run)
    assert_fails_to_write(start, tmp_path / "out", [*run, "--set=model.size=100000"], name)
