"""Tiles, empty ranks, time levels, moving levels and components, through the programs of
tests/layouts and the examples that show them; and programs that MPI has started wrongly."""
import difflib
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from conftest import MPIRUN
from installation import ROOT, build, call, python_environment, require_fortran

PROGRAMS = ROOT / "tests" / "layouts"
EXAMPLES = ROOT / "drivers" / "examples"


def run(*command, **options):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True,
                          timeout=120, **options)


@pytest.fixture(scope="module")
def programs(prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    build(PROGRAMS, prefix, folder)
    return folder


@pytest.mark.parametrize("script, ranks, threads", [("basin.py", 6, "funneled"),
                                                    ("labelled.py", 1, "single")])
def test_python_passes_its_checks(script, ranks, threads, prefix, tmp_path):
    call(*MPIRUN, "-np", ranks, sys.executable, "-m", "mpi4py", "-rc", f"thread_level={threads}",
         PROGRAMS / script, env=python_environment(prefix), cwd=tmp_path)


def test_c_passes_its_checks(programs):
    call(*MPIRUN, "-np", 4, programs / "tiles")


def test_fortran_takes_every_kind_of_section(programs, prefix):
    require_fortran(prefix)
    call(*MPIRUN, "-np", 4, programs / "sections")


@pytest.mark.parametrize("program", ["tiles", "start"])
def test_a_model_on_another_mpi_is_told_so(programs, prefix, program):
    if program == "start":
        require_fortran(prefix)
    done = run(programs / f"{program}_on_other_mpi")
    assert done.returncode != 0
    assert 'runs on "MPICH Version: 4.0.2", but Covey was built with' in done.stdout + done.stderr


def test_a_model_does_not_compile_with_another_mpis_header(prefix, tmp_path):
    (tmp_path / "mpi.h").write_text("typedef int MPI_Comm, MPI_Fint;\n#define MPICH 1\n")
    (tmp_path / "model.c").write_text("#include <covey.h>\n")
    paths = dict(os.environ, PKG_CONFIG_PATH=str(next(prefix.rglob("covey.pc")).parent))
    flags = call("pkg-config", "--cflags", "covey", env=paths).split()
    done = run("cc", "-fsyntax-only", "-I.", *flags, "model.c", cwd=tmp_path)
    assert "another MPI than Covey was built with" in done.stderr


def test_the_program_refuses_to_be_one_of_several_copies(tmp_path):
    experiment = ROOT / "drivers" / "experiments" / "lorenz96.toml"
    as_mpich_starts_it = dict(os.environ, PMI_SIZE="4", PMI_RANK="1")
    done = run(os.environ["COVEY"], "run", experiment, env=as_mpich_starts_it, cwd=tmp_path)
    assert done.returncode == 2 and "the launcher has started 4 ranks" in done.stderr
    assert not list(tmp_path.iterdir())


def air_and_sea_by_numpy():
    x = np.array([[*(10 + (k + 1) * np.arange(1, 13) / 4), *[12 + 2 * k] * 6] for k in (0, 1)])
    r = abs(np.r_[np.arange(12) + 0.5, 2 * np.arange(6) + 1] - 2) / 4
    inner = np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r)
    outer = np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], r) - 2 / (3 * r)
    precision = np.where(r <= 1, inner, np.where(r < 2, outer, 0)) / 0.25
    for step in range(1, 5):
        air, sea = x[:, :12], x[:, 12:]
        x = np.hstack([air + (sea.repeat(2, 1) - air) / 4, sea + (air[:, ::2] - sea) / 16])
        if step % 2 == 0:  # the scalar Kalman filter, since two members span one direction
            observed, anomalies = x[:, 12:14].mean(1), x - x.mean(0)
            shrink = 1 / (1 + precision * observed.var(ddof=1))
            gain = (observed - observed.mean()) @ anomalies * precision * shrink
            x = x.mean(0) + gain * (15 - observed.mean()) + anomalies * np.sqrt(shrink)
    return [*x[:, 0], *x[:, 12]]


def test_two_executables_are_analysed_together(prefix, tmp_path):
    require_fortran(prefix)
    build(EXAMPLES / "air_and_sea", prefix, tmp_path)

    def results(*parts, env=None):
        done = run(*MPIRUN, *parts, cwd=tmp_path / "source", env=env)
        assert done.returncode == 0 and "covey: field sea: 6 × 1 × 1" in done.stderr, done.stderr
        return [float(line.split(":")[1]) for line in sorted(done.stdout.splitlines())]

    got = results("-np", 4, tmp_path / "air", ":", "-np", 2, tmp_path / "sea")
    np.testing.assert_allclose(got, air_and_sea_by_numpy(), rtol=1e-13)
    assert results("-np", 2, tmp_path / "air", ":", "-np", 4, tmp_path / "sea") == got
    # A component in Python, which has no fields, joins them.
    assert results("-np", 2, sys.executable, PROGRAMS / "bystander.py", ":",
                   "-np", 2, tmp_path / "sea", ":", "-np", 2, tmp_path / "air",
                   env=python_environment(prefix)) == got


def test_executables_that_fill_whole_groups_are_members_of_one_model(prefix, tmp_path):
    for name in "moist.py", "dry.py":
        (tmp_path / name).write_text(
            "import covey\nfrom mpi4py import MPI\n"
            "da = covey.Assimilation(MPI.COMM_WORLD, {'ensemble.members': 2})\n"
            "assert (da.group, da.model_communicator.size) == (MPI.COMM_WORLD.rank // 2, 2)\n")
    done = run(*MPIRUN, "-np", 2, sys.executable, "moist.py", ":", "-np", 2, sys.executable,
               "dry.py", cwd=tmp_path, env=python_environment(prefix))
    assert done.returncode == 0, done.stderr


def test_the_tiled_ocean_survives_a_member_and_ends_in_a_report(prefix, tmp_path):
    require_fortran(prefix)
    build(EXAMPLES / "tiled_ocean", prefix, tmp_path)
    here = dict(cwd=tmp_path / "source")

    def errors(ranks, program):
        done = run(*MPIRUN, "-np", ranks, tmp_path / program, **here)
        assert done.returncode == 0, done.stderr
        return sorted(float(line.split(":")[1]) for line in done.stdout.splitlines()), done.stderr

    call(tmp_path / "nature", **here)
    call("ncgen", "-o", "history.nc", "history.cdl", **here)
    (free,), _ = errors(1, "free")
    members, log = errors(6, "coupled")
    assert len(members) == 6 and max(members) < free / 4
    assert "covey: warning: member 3" in log and "2020-01-06T00:00:00" in log
    assert errors(12, "coupled")[0] == members

    summary = json.loads((here["cwd"] / "out" / "summary.json").read_text())
    rows = sum(len(path.read_text().splitlines()) - 1 for path in here["cwd"].glob("profiles_*"))
    assert summary["observations"]["used"] == rows > 100
    call(prefix / "bin" / "covey", "report", "out", **here)
    assert "profiles" in (here["cwd"] / "out" / "report.html").read_text()


def test_coupling_the_tiled_ocean_takes_under_30_lines():
    folder = EXAMPLES / "tiled_ocean"
    free, coupled = ((folder / f"{name}.f90").read_text() for name in ("free", "coupled"))
    changes = difflib.ndiff(free.splitlines(), coupled.splitlines())
    assert sum(line.startswith("+") for line in changes) < 30
    assert "covey" not in free + (folder / "model.f90").read_text()
