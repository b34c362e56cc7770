"""What is too large is refused at once, with the cause and the size."""
import os
import resource
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest

LORENZ = Path(__file__).parents[2] / "drivers/experiments/lorenz96.toml"
SHORT = ["run", LORENZ, "--set=twin.cycles=1", "--set=twin.burn_in=0", "--set=model.spin_up=1",
         "--set=output.directory=out"]
DEEP = "a." * 100000 + "b"


def refusal(folder, *arguments, limit=resource.RLIMIT_AS):
    done = subprocess.run([os.environ["COVEY"], *arguments], cwd=folder, capture_output=True,
                          text=True, timeout=60,
                          preexec_fn=lambda: resource.setrlimit(limit, (2 << 30, 2 << 30)))
    assert done.returncode == 2 and done.stderr.count("covey: error:") == 1, done.stderr
    return done.stderr


@pytest.mark.parametrize("text", [
    f"{DEEP} = 1", f"[{DEEP}]", f"[[{DEEP}]]", f"x = {{{DEEP} = 1}}", '"a".' * 100000 + "b = 1",
    f"x = ['''\n#'''', \"\\\"#\", {{{DEEP} = 1}}]"], ids=range(6))
def test_a_deep_key_is_refused(covey, tmp_path, text):
    (tmp_path / "deep.toml").write_text("seed = 1\n" + text)
    assert "a key of more than 32 parts" in covey("run", "deep.toml", status=2).stderr


def test_dots_in_comments_and_texts_are_no_key(covey, tmp_path):
    dots = "." * 99
    (tmp_path / "dots.toml").write_text(
        f"# it's {dots}\n{LORENZ.read_text()}\n[output]\ndirectory = 'out{dots}'")
    covey("run", "dots.toml", *SHORT[2:5])
    assert (tmp_path / f"out{dots}" / "summary.json").exists()


def test_deep_lists_and_endless_files_are_refused(covey, tmp_path):
    (tmp_path / "deep.toml").write_text("x = " + "[" * 100000)
    assert "nested" in covey("run", "deep.toml", status=2).stderr
    (tmp_path / "long.toml").write_text("#" * (17 << 20))
    assert "over 16 MiB" in covey("run", "long.toml", status=2).stderr
    assert "parts" in covey(*SHORT, "--set", f"seed={{{'a.' * 50000}b=1}}", status=2).stderr


def test_the_solve_of_a_huge_ensemble_is_counted(covey):
    error = covey(*SHORT, "--set=ensemble.members=100000", status=2, ranks=2).stderr
    assert "a global analysis of 100000 members needs" in error and "GiB" in error


@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("setting", ["ensemble.members=9000", "model.size=4000000"])
def test_ulimit_is_counted(covey_build, tmp_path, limit, setting):
    assert "to which ulimit leaves" in refusal(tmp_path, *SHORT, "--set", setting, limit=limit)


def test_the_solve_of_files_is_counted_under_ulimit(covey_build, tmp_path):
    with netCDF4.Dataset(tmp_path / "members.nc", "w") as nc:
        nc.createDimension("member", 10000)
        nc.createDimension("x", 2)
        nc.createVariable("t", "f8", ("member", "x"))[:] = np.arange(20000).reshape(-1, 2)
    (tmp_path / "obs.csv").write_text("x,value,error\n0,1,1\n")
    (tmp_path / "a.toml").write_text(
        '[ensemble]\nfiles = "members.nc"\nvariables = ["t"]\nmember_dimension = "member"\n'
        '[[observations]]\nfile = "obs.csv"\nvariable = "t"\n')
    assert "to which ulimit leaves" in refusal(tmp_path, "analyse", "a.toml")


def test_an_absent_scalapack_costs_a_warning(covey, covey_build, tmp_path, monkeypatch):
    cache = (covey_build / "CMakeCache.txt").read_text()
    if "COVEY_SCALAPACK_LIBRARY:FILEPATH=/" not in cache:
        pytest.skip("this build loads no ScaLAPACK")
    covey(*SHORT, "--set=output.directory=alone")
    monkeypatch.setenv("COVEY_SCALAPACK_LIBRARY", str(tmp_path / "absent.so"))
    done = covey(*SHORT, "--set=parallel.scalapack_members=2", ranks=2)
    assert done.stderr.count("cannot load ScaLAPACK") == 1
    assert "absent.so" in done.stderr
    alone, shared = (netCDF4.Dataset(tmp_path / name / "ensemble.nc")["state"][:]
                     for name in ("alone", "out"))
    np.testing.assert_array_equal(shared, alone)


def test_letters_beyond_ascii_belong_in_quotes_or_on_the_command_line(covey, tmp_path):
    (tmp_path / "a.toml").write_text("\ufeffseed = 2  # 2°\noutput.directory = “é”\n", "utf-8")
    assert "a.toml:2: a curly quote" in covey("bench", "a.toml", status=2).stderr
    covey("bench", "--set=bench.columns=4", "--set=output.directory=é{1}")
    assert (tmp_path / "é{1}/summary.json").exists()
