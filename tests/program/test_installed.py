"""The examples, built outside the checkout against each form in which Covey is delivered."""
import difflib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import MPIRUN
from installation import ROOT, build, call, python_environment, require_fortran

EXAMPLES = ROOT / "drivers" / "examples"
WATER = EXAMPLES / "shallow_water"


def first_values(ranks, *command, **options):
    lines = sorted(call(*MPIRUN, "-np", ranks, *command, **options).splitlines())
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


def check_ring(ranks, *command, **options):
    got = first_values(ranks, *command, **options)
    np.testing.assert_allclose(got, ring_by_numpy(), rtol=0, atol=1e-13)


@pytest.mark.parametrize("language, ranks", [("cpp", 3), ("c", 4), ("fortran", 8)])
def test_each_language_gives_the_analysis_of_numpy(language, ranks, prefix, tmp_path):
    if language == "fortran":
        require_fortran(prefix)
    build(EXAMPLES / language, prefix, tmp_path)
    check_ring(ranks, tmp_path / "ring")


def test_python_gives_the_analysis_of_numpy(prefix):
    check_ring(3, sys.executable, EXAMPLES / "python" / "ring.py", env=python_environment(prefix))


def test_pkg_config_builds_the_c_example(prefix, tmp_path):
    folder = next(prefix.rglob("covey.pc")).parent
    paths = dict(os.environ, PKG_CONFIG_PATH=str(folder), LD_LIBRARY_PATH=str(folder.parent))
    flags = call("pkg-config", "--cflags", "--libs", "covey", env=paths).split()
    call("mpicc", EXAMPLES / "c" / "ring.c", "-o", tmp_path / "ring", *flags)
    check_ring(4, tmp_path / "ring", env=paths)


def check_program(prefix, folder):
    experiment = ROOT / "drivers" / "experiments" / "lorenz96.toml"
    call(prefix / "bin" / "covey", "run", experiment, "--set", "twin.cycles=3", "--set",
         "twin.burn_in=0", "--set", "output.directory=out", cwd=folder)
    assert (folder / "out" / "ensemble.nc").exists()


def test_the_installed_program_finds_its_library(prefix, tmp_path):
    check_program(prefix, tmp_path)


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="not a Debian system")
def test_the_debian_package_works_where_it_is_unpacked(covey_build, tmp_path):
    call("cpack", "--config", covey_build / "CPackConfig.cmake", "-B", tmp_path / "package")
    (package,) = (tmp_path / "package").glob("covey_*.deb")
    assert "libnetcdf" in call("dpkg-deb", "--field", package, "Depends")
    call("dpkg-deb", "--extract", package, tmp_path / "root")
    prefix = tmp_path / "root" / "usr"
    check_program(prefix, tmp_path)
    build(EXAMPLES / "c", prefix, tmp_path / "c")
    check_ring(4, tmp_path / "c" / "ring")
    check_ring(1, sys.executable, EXAMPLES / "python" / "ring.py", env=python_environment(prefix))


def test_fetch_content_builds_covey_from_a_git_url(covey_build, tmp_path):
    repository, clone = tmp_path / "repository", tmp_path / "clone"
    for folder in ("cmake", "framework", "filters", "models", "drivers"):
        shutil.copytree(ROOT / folder, repository / folder)
    shutil.copy(ROOT / "CMakeLists.txt", repository)
    for words in ("init -b main", "add .", "-c commit.gpgsign=false commit -m Covey"):
        call("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words.split(),
             cwd=repository, env={k: v for k, v in os.environ.items() if not k.startswith("GIT_")})

    # With no build type Covey takes the default preset's flags. With those and with the same place
    # in the sources, ccache has every object already.
    settings = (covey_build / "CMakeCache.txt").read_text()
    cache = dict(re.findall(r"^(\w+):\w+=(.*)$", settings, re.M))
    same = ("CMAKE_CXX_COMPILER", "COVEY_WERROR")
    options = [f"-D{key}={cache[key]}" for key in same]
    if Path(cache["COVEY_CCACHE"]).exists():
        options.append(f"-DCMAKE_CXX_COMPILER_LAUNCHER=env;CCACHE_BASEDIR={clone};ccache")
    project = shutil.copytree(EXAMPLES / "fetch_content", tmp_path / "examples" / "fetch_content")
    shutil.copytree(EXAMPLES / "c", tmp_path / "examples" / "c")
    call("cmake", "-GNinja", "-S", project, "-B", tmp_path / "first", *options,
         f"-DCOVEY_URL={repository.as_uri()}", f"-DFETCHCONTENT_BASE_DIR={tmp_path / 'fetched'}")
    (tmp_path / "fetched" / "covey-src").rename(clone)
    call("cmake", "-GNinja", "-S", project, "-B", clone / "build", *options,
         f"-DCOVEY_URL={repository.as_uri()}", f"-DFETCHCONTENT_SOURCE_DIR_COVEY={clone}")
    call("cmake", "--build", clone / "build", "--target", "ring", "--parallel", 2)
    check_ring(4, clone / "build" / "ring")


@pytest.mark.parametrize("told, of_covey, of_parent", [
    ("", ["-O2"], []),
    ("set(CMAKE_BUILD_TYPE Debug)", [], []),
    ("set(CMAKE_CXX_FLAGS -O1)", ["-O1"], ["-O1"]),
    ("add_compile_options(-O0)", ["-O0"], ["-O0"])])
def test_an_embedded_covey_optimizes_itself_unless_told_otherwise(tmp_path, told, of_covey,
                                                                  of_parent):
    ring = EXAMPLES / "cpp" / "ring.cpp"
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.25)
        project(ring LANGUAGES C CXX)
        {told}
        add_subdirectory("{ROOT}" covey)
        add_executable(ring "{ring}")
        target_link_libraries(ring PRIVATE covey::covey)""")
    call("cmake", "-GNinja", "-S", tmp_path, "-B", tmp_path / "build", "-DCMAKE_BUILD_TYPE=",
         "-DCMAKE_CXX_FLAGS=", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    levels = {Path(entry["file"]): re.findall(r" (-O\w*)", entry["command"])
              for entry in json.loads((tmp_path / "build/compile_commands.json").read_text())}
    assert levels.pop(ring) == of_parent
    assert levels and all(level == of_covey for level in levels.values()), levels


@pytest.fixture(scope="module")
def water(prefix, tmp_path_factory):
    require_fortran(prefix)
    folder = tmp_path_factory.mktemp("water")
    build(WATER, prefix, folder)
    return folder


def check_water(water):
    def velocity_errors(ranks, program, *options):
        return first_values(ranks, water / program, "\n".join(options), cwd=water / "source")

    (free,) = velocity_errors(1, "free")
    two = velocity_errors(4, "coupled")
    assert len(two) == 2 and np.max(two) < free / 4
    four = velocity_errors(4, "coupled", "ensemble.members = 4")
    assert len(four) == 4 and np.max(four) < np.min(two)
    assert velocity_errors(4, "driven", "ensemble.members = 4", "parallel.groups = 2") == four


def test_observed_height_corrects_the_velocities_of_shallow_water(water):
    check_water(water)


def test_fortran_without_a_status_prints_one_error_and_stops(water):
    command = [*MPIRUN, "-np", "3", water / "coupled"]
    done = subprocess.run(command, cwd=water / "source", capture_output=True, text=True, timeout=99)
    assert done.returncode != 0 and done.stderr.count("covey: error:") == 1
    assert "needs one group for each member" in done.stderr


def test_coupling_shallow_water_adds_under_50_lines():
    free, coupled = ((WATER / f"{name}.f90").read_text() for name in ("free", "coupled"))
    changes = difflib.ndiff(free.splitlines(), coupled.splitlines())
    assert sum(line.startswith("+") for line in changes) < 50
    assert "use covey" not in free + (WATER / "model.f90").read_text()


def test_the_guide_shows_code_from_the_examples():
    guide = (ROOT / "docs" / "coupling.md").read_text()
    blocks = re.findall(r"([^\n]*)\n\n```(?:fortran|cpp|c|python|cmake)\n(.*?)```", guide, re.S)
    assert len(blocks) >= 4
    for introduction, code in blocks:
        (link,) = re.findall(r"\]\((\.\./drivers/examples/.*?)\)", introduction)
        lines = (line.strip() for line in (ROOT / "docs" / link).read_text().splitlines())
        for shown in code.splitlines():
            assert shown.strip() == "..." or shown.strip() in lines, shown  # in this order
