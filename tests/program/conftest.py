import os
import subprocess
from pathlib import Path

import pytest
from installation import call

MPIRUN = ["mpirun", "--oversubscribe"] + (["--allow-run-as-root"] if os.geteuid() == 0 else [])


@pytest.fixture
def covey(tmp_path):
    """Runs the program in the test's folder, and checks its exit status."""

    def run(*arguments, ranks=1, status=0):
        launcher = MPIRUN + ["-np", str(ranks)] if ranks > 1 else []
        command = launcher + [os.environ["COVEY"]] + [str(argument) for argument in arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=240)
        assert done.returncode == status, done.stdout + done.stderr
        if status != 0:
            assert done.stderr.count("covey: error:") == 1, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def covey_build():
    folder = Path(os.environ["COVEY"]).parents[1]
    if "-fsanitize" in (folder / "CMakeCache.txt").read_text():
        pytest.skip("a sanitized library needs sanitized users")
    return folder


@pytest.fixture(scope="session")
def prefix(covey_build, tmp_path_factory):
    """An installation that has been moved."""
    folder = tmp_path_factory.mktemp("package")
    call("cmake", "--install", covey_build, "--prefix", folder / "installed")
    # Tests skip a language that is not installed, so none that was built may be missing.
    cache = (covey_build / "CMakeCache.txt").read_text()
    for option, name in ("FORTRAN", "covey.mod"), ("PYTHON", "covey/__init__.py"):
        assert f"COVEY_{option}:BOOL=ON" not in cache or list(folder.rglob(name)), name
    return (folder / "installed").rename(folder / "moved")
