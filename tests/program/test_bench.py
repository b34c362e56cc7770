import json
import os
import pathlib
import subprocess

import pytest
from conftest import MPIRUN

SMALL = ["bench.columns=16", "bench.levels=2", "localization.radius=5", "ensemble.members=6"]


def flags(settings):
    return [word for setting in settings for word in ("--set", setting)]


@pytest.fixture
def bench(covey, tmp_path):
    """Runs the bench, and returns its summary."""

    def run(*settings, ranks=1):
        covey("bench", *flags(settings), "--set", "output.directory=out", ranks=ranks)
        return json.loads((tmp_path / "out" / "summary.json").read_text())

    return run


def test_traffic_and_memory_of_a_rank_stay_flat_in_weak_scaling(bench):
    few, many = (bench(*SMALL, "bench.levels=400", "bench.cycles=1", ranks=n) for n in (9, 16))
    assert many["values"] == 16 * 16 * 400 * 16
    for name, phase in many["phases"].items():
        assert phase["bytes_sent"]["maximum"] == few["phases"][name]["bytes_sent"]["maximum"]
    assert many["phases"]["search"]["bytes_sent"]["minimum"] > 0
    assert many["phases"]["transpose"]["bytes_sent"]["maximum"] == 0
    # One more rank's share of the ensemble is 4.9 MB.
    assert many["peak_bytes"]["maximum"] < few["peak_bytes"]["maximum"] + 4e6


def test_the_columns_of_a_corner_go_to_the_other_rank_in_shared_memory_or_messages(bench):
    corner = ["bench.scaling=strong", "bench.columns=128", "bench.levels=1", "bench.cycles=1",
              "bench.observed_side=0.375"]

    def returned(*settings):
        return bench(*corner, *settings, ranks=2)["phases"]["transpose"]["bytes_sent"]["minimum"]

    assert returned("parallel.balance=false") == 0
    # A shipment has at least 16 columns of 40 members. Shared, it comes back as one byte.
    assert 0 < returned() < 16 * 40 * 8 < returned("parallel.shared_memory=false")


def test_compact_members_take_no_room_for_land_and_half_for_floats(covey_build, bench):
    problem = ["bench.columns=96", "bench.levels=24", "bench.land=0.4", "bench.floats=true",
               "bench.cycles=1", "bench.observe_every=16", "localization.radius=5",
               "ensemble.members=100"]
    full, compact = (bench(*problem, f"ensemble.storage={kind}")["peak_bytes"]["maximum"]
                     for kind in ("full", "compact"))
    # Half of the cells are wet, and a band has an eighth of the doubles: 5/8 are saved.
    assert full - compact > 0.55 * 96 * 96 * 24 * 100 * 8


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_and_threads_do_not_oversubscribe_the_cores_by_default(bench, monkeypatch, ranks):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cores = os.sched_getaffinity(0)
    assert 0 < ranks * bench(*SMALL, ranks=ranks)["threads"] <= max(ranks, len(cores))
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert bench(*SMALL)["threads"] == 1
    finally:
        os.sched_setaffinity(0, cores)


@pytest.mark.parametrize("settings", [
    ["bench.columns=1000000", "bench.levels=10000"],
    ["bench.analysis=global", "bench.columns=2000", "bench.observe_every=1", "bench.levels=1",
     "ensemble.members=2", "bench.error_correlation=0.5"],
])
def test_a_problem_that_cannot_fit_is_refused(covey, tmp_path, settings):
    assert "of memory on a node" in covey("bench", *flags(settings), ranks=2, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_the_slurm_script_runs_a_series_on_packed_nodes(tmp_path):
    srun = tmp_path / "srun"
    srun.write_text(f"""#!/bin/bash
echo "$1 $2" >> steps
ranks=${{2#--ntasks=}}
while [[ $1 == --* ]]; do shift; done
exec {" ".join(MPIRUN)} -np "$ranks" "$@"
""")
    srun.chmod(0o755)
    path = [str(tmp_path), os.path.dirname(os.environ["COVEY"]), os.environ["PATH"]]
    job = {"PATH": ":".join(path), "SLURM_NTASKS": "3", "SLURM_JOB_NUM_NODES": "2"}
    script = pathlib.Path(__file__).parents[2] / "drivers/commands/bench/series.slurm"
    done = subprocess.run(["bash", script, *flags(SMALL)], cwd=tmp_path, env=os.environ | job,
                          capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "steps").read_text().splitlines()[:3] == [
        "--nodes=1 --ntasks=1", "--nodes=1 --ntasks=2", "--nodes=2 --ntasks=3"]
    rows = [row.split() for row in done.stdout.splitlines()[-3:]]
    assert [(row[0], row[2]) for row in rows] == [("1", "512"), ("2", "1024"), ("3", "1536")]


@pytest.mark.parametrize("shape", ["ocean", "atmosphere"])
def test_the_shapes_of_working_systems_run_and_are_not_compared_with_other_problems(covey, shape):
    config = pathlib.Path(__file__).parents[2] / f"drivers/commands/bench/{shape}.toml"
    small = ["bench.columns=12", "bench.cycles=1", "ensemble.members=6", "localization.radius=4"]
    for name, stride, ranks in ("exact", 1, 1), ("one", 3, 1), ("two", 3, 2):
        covey("bench", config, *flags([*small, f"localization.stride={stride}",
                                       f"output.directory={name}"]),
              ranks=ranks)
    assert len(covey("efficiency", "one", "two").stdout.splitlines()) == 3
    refusal = covey("efficiency", "exact", "two", status=2).stderr
    assert "localization.stride is its default in exact and 3 in two" in refusal


def test_efficiency_compares_the_work_of_a_core(covey, tmp_path):
    for name, ranks, values, seconds in [("a", 1, 100, 2), ("weak", 4, 400, 2.5), ("b", 2, 100, 2)]:
        summary = {"ranks": ranks, "threads": 1, "values": values, "seconds": {"cycle": seconds}}
        summary["peak_bytes"] = {"maximum": 1}
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text(json.dumps(summary))
    rows = covey("efficiency", "a", "weak", "b").stdout.splitlines()[1:]
    assert [row.split()[4] for row in rows] == ["100", "80", "50"]
    assert "none/summary.json" in covey("efficiency", "none", status=2).stderr
