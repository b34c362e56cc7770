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


def test_observations_in_a_corner_send_half_of_its_columns_to_the_other_rank(bench):
    corner = ["bench.scaling=strong", "bench.columns=256", "bench.levels=1", "bench.cycles=1",
              "bench.observed_side=0.375"]
    summary = bench(*corner, "parallel.balance=false", ranks=2)
    assert summary["phases"]["transpose"]["bytes_sent"]["maximum"] == 0
    returned = bench(*corner, ranks=2)["phases"]["transpose"]["bytes_sent"]["minimum"]
    # The first rank has about 120 × 106 columns in reach and the second 120 × 14, at the rim.
    assert 0.35 < returned / (120 * 106 * 40 * 8) < 0.55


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
