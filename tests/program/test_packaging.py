"""Building without root: pinned sources, one message for all that is missing, and pip."""
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from installation import ROOT, call
from test_installed import EXAMPLES, check_program, check_ring


def configure(folder, *options):
    """With a folder of sources, so that nothing is downloaded."""
    (folder / "sources").mkdir(exist_ok=True)
    done = subprocess.run(["cmake", "-GNinja", "-S", ROOT, "-B", folder / "build",
                           "-DCOVEY_TESTS=OFF", f"-DCOVEY_SOURCES={folder / 'sources'}", *options],
                          capture_output=True, text=True, timeout=240)
    return done.returncode, " ".join((done.stdout + done.stderr).split())


def test_one_message_lists_all_that_is_missing(tmp_path):
    (tmp_path / "sources").mkdir()
    (tmp_path / "sources" / "eigen.tar.gz").write_text("not the archive")
    status, said = configure(tmp_path, "-DCOVEY_PINNED=ALL", "-DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON")
    assert status != 0 and said.count("CMake Error") == 1
    for name in ("MPI 3", "cli11", "fmt", "highway", "json", "nanoflann", "random123",
                 "tomlplusplus", "netcdf-cxx4", "udunits", "eigen.tar.gz has the SHA-256"):
        assert name in said


@pytest.mark.skipif(not Path("/usr/include/eigen3").exists(), reason="no Eigen to copy")
def test_a_folder_of_sources_serves_and_pkg_config_is_not_needed(tmp_path):
    (tmp_path / "sources").mkdir()
    (tmp_path / "sources" / "any-name").symlink_to("/usr/include/eigen3")
    status, said = configure(tmp_path, "-DCOVEY_PINNED=eigen",
                             "-DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON")
    assert status == 0, said
    rules = (tmp_path / "build" / "build.ninja").read_text()
    assert "sources/any-name" in rules and "libudunits2" in rules and "libnetcdf_c++4" in rules


@pytest.mark.parametrize("whole", [True, False])
def test_a_download_is_checked_and_unpacked(tmp_path, whole):
    (tmp_path / "small.h").write_text("// small")
    with tarfile.open(tmp_path / "upstream.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "small.h", "small-1.0/small.h")
    digest = hashlib.sha256((tmp_path / "upstream.tar.gz").read_bytes() if whole else b"")
    (tmp_path / "get.cmake").write_text(f"""
        cmake_minimum_required(VERSION 3.25)
        include({ROOT}/cmake/pinned_sources.cmake)
        covey_pin(small {tmp_path.as_uri()}/upstream.tar.gz {digest.hexdigest()} small.h)
        covey_get_sources(small)
        message(STATUS "root=${{root}} failure=${{failure}}")""")
    said = call("cmake", "-P", "get.cmake", cwd=tmp_path)
    assert (f"root={tmp_path}/sources/small/small-1.0 failure=\n" in said) == whole
    assert ("has the SHA-256" in said) != whole


def test_pip_installs_the_package_and_the_program_from_a_git_url(covey_build, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns("build*", ".git", "out"))
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")}
    for words in ("init -b main", "add .", "-c commit.gpgsign=false commit -m Covey"):
        call("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words.split(),
             cwd=repository, env=environment)
    # With the same compiler and flags, ccache has every object already.
    settings = (covey_build / "CMakeCache.txt").read_text()
    cache = dict(re.findall(r"^(\w+):\w+=(.*)$", settings, re.M))
    environment["CMAKE_ARGS"] = "-GNinja " + " ".join(
        f"-D{key}={cache[key]}" for key in
        ("CMAKE_CXX_COMPILER", "CMAKE_CXX_COMPILER_LAUNCHER", "COVEY_WERROR") if key in cache)
    call(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "venv")
    call(tmp_path / "venv/bin/pip", "install", "--no-index", f"git+{repository.as_uri()}",
         env=environment)
    check_program(tmp_path / "venv", tmp_path)
    check_ring(3, tmp_path / "venv/bin/python", EXAMPLES / "python" / "ring.py")
