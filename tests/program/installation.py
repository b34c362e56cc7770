"""For tests that use Covey from outside the checkout."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, timeout=500, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(project, prefix, folder):
    source = shutil.copytree(project, folder / "source")
    call("cmake", "-GNinja", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", folder)


def require_fortran(prefix):
    if not list(prefix.rglob("covey.mod")):
        pytest.skip("built without Fortran")


def python_environment(prefix):
    packages = list(prefix.rglob("covey/__init__.py"))
    if not packages:
        pytest.skip("built without Python")
    return dict(os.environ, PYTHONPATH=str(packages[0].parents[1]), OPENBLAS_NUM_THREADS="1")
