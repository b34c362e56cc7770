"""The examples, built outside the checkout against a package that was installed and then moved."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import MPIRUN

EXAMPLES = Path(__file__).parents[2] / "drivers" / "examples"


def call(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if "-fsanitize" in Path(os.environ["COVEY_BUILD"], "CMakeCache.txt").read_text():
        pytest.skip("a sanitized library needs sanitized users")
    folder = tmp_path_factory.mktemp("package")
    call("cmake", "--install", os.environ["COVEY_BUILD"], "--prefix", folder / "installed")
    return (folder / "installed").rename(folder / "moved")


def build(language, prefix, folder):
    if language in ("fortran", "shallow_water") and not list(prefix.rglob("covey.mod")):
        pytest.skip("built without Fortran")
    source = shutil.copytree(EXAMPLES / language, folder / "source")
    call("cmake", "-GNinja", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", folder)


def first_values(program, ranks, **options):
    lines = sorted(call(*MPIRUN, "-np", ranks, program, **options).splitlines())
    return [float(line.split(":")[1]) for line in lines]


def ring_by_numpy():
    x = np.array([[(k + 1) * (i + 2) % 7 for k in range(4)] for i in range(12)], float)
    for _ in range(2):
        x = 0.75 * (0.75 * x + 0.25) + 0.25
        observed = np.array([x[1] + x[2], x[11] + x[0]]) / 2
        s = (observed - observed.mean(1, keepdims=True)) / 0.5
        d = (np.array([2.0, 3.0]) - observed.mean(1)) / 0.5
        for i in range(12):
            gap = np.abs(i - np.array([1.5, 11.5]))
            r = np.minimum(gap, 12 - gap) / 2
            inner = np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r)
            outer = np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], r) - 2 / (3 * r)
            weighted = s.T * np.where(r <= 1, inner, np.where(r < 2, outer, 0))
            values, vectors = np.linalg.eigh(3 * np.eye(4) + weighted @ s)
            mean = (vectors / values) @ vectors.T @ weighted @ d
            root = (vectors * np.sqrt(3 / values)) @ vectors.T
            x[i] = x[i].mean() + (x[i] - x[i].mean()) @ (root + mean[:, None])
    return x[0]


@pytest.mark.parametrize("language, ranks", [("cpp", 3), ("c", 4), ("fortran", 8)])
def test_each_language_gives_the_analysis_of_numpy(language, ranks, prefix, tmp_path):
    build(language, prefix, tmp_path)
    np.testing.assert_allclose(first_values(tmp_path / "ring", ranks), ring_by_numpy(), atol=1e-13)


def test_pkg_config_builds_the_c_example(prefix, tmp_path):
    folder = next(prefix.rglob("covey.pc")).parent
    paths = dict(os.environ, PKG_CONFIG_PATH=str(folder), LD_LIBRARY_PATH=str(folder.parent))
    flags = call("pkg-config", "--cflags", "--libs", "covey", env=paths).split()
    call("mpicc", EXAMPLES / "c" / "ring.c", "-o", tmp_path / "ring", *flags)
    got = first_values(tmp_path / "ring", 4, env=paths)
    np.testing.assert_allclose(got, ring_by_numpy(), atol=1e-13)


def test_the_installed_program_finds_its_library(prefix):
    assert call(prefix / "bin" / "covey", "--version").startswith("covey ")


def test_observed_height_corrects_the_velocities_of_shallow_water(prefix, tmp_path):
    build("shallow_water", prefix, tmp_path)
    (free,) = first_values(tmp_path / "free", 2)
    coupled = first_values(tmp_path / "coupled", 4, cwd=tmp_path / "source")
    assert len(coupled) == 2 and max(coupled) < free / 3


@pytest.fixture
def python_path(prefix):
    packages = list(prefix.rglob("covey/__init__.py"))
    if not packages:
        pytest.skip("built without Python")
    return dict(os.environ, PYTHONPATH=str(packages[0].parents[1]))


def test_python_gives_the_analysis_of_numpy(python_path):
    command = [*MPIRUN, "-np", 3, sys.executable, EXAMPLES / "python" / "ring.py"]
    lines = sorted(call(*command, env=python_path).splitlines())
    got = [float(line.split(":")[1]) for line in lines]
    np.testing.assert_allclose(got, ring_by_numpy(), atol=1e-13)


def test_python_analyses_arrays_and_windows(python_path):
    call(sys.executable, Path(__file__).with_name("python_checks.py"), env=python_path)


def test_a_model_that_fails_on_one_rank_inside_its_own_collective_ends_the_job(python_path):
    script = """
import covey, numpy
from mpi4py import MPI
options = {"ensemble.members": 2, "parallel.groups": 1, "parallel.failure_timeout": 0.5}
coupled = covey.Assimilation(MPI.COMM_WORLD, options)
model = coupled.model_communicator
coupled.add_field("a", numpy.zeros(1), first=[model.rank])
coupled.run(lambda member: (1 / (1 - model.rank), model.Barrier()), None, 1)
"""
    command = [*MPIRUN, "-np", "2", sys.executable, "-c", script]
    done = subprocess.run(command, env=python_path, capture_output=True, text=True, timeout=120)
    assert done.returncode != 0
    assert "member 0 on rank 1: ZeroDivisionError" in done.stderr
