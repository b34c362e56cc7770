"""Runs the commands that the README and the manual show.

The blocks marked `sh` in a page run in order in one shell, as from the top of a built tree. Mark a
block `shell` instead if it installs, takes long, or needs a cluster or the reader's own files.
"""
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from report_page import Report

TOP = Path(__file__).parents[2]
PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
FIRST = TOP / "docs/first-experiment.md"


def commands(page):
    return "".join(re.findall(r"(?ms)^ *```sh\n(.*?)^ *```", page.read_text()))


def follow(page, folder):
    shutil.copytree(TOP / "drivers", folder / "drivers")
    programs = folder / "build/bin"
    programs.mkdir(parents=True)
    (programs / "covey").symlink_to(os.environ["COVEY"])
    environment = {**os.environ, "PATH": f"{programs}:{os.environ['PATH']}",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1"}
    if os.geteuid() == 0:
        environment.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    done = subprocess.run(["bash", "-euxo", "pipefail", "-c", commands(page)], cwd=folder,
                          env=environment, stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, timeout=240)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page) and page != FIRST],
                         ids=lambda page: page.name)
def test_the_commands_of_a_page_succeed(page, tmp_path):
    follow(page, tmp_path)


def test_the_first_experiment_ends_as_it_says(tmp_path):
    follow(FIRST, tmp_path)
    for name, verdict, least, most in [("out", "Healthy", 0.17, 0.19), ("small", "Diverged", 4, 6),
                                       ("local", "Healthy", 0.18, 0.23)]:
        assert Report(tmp_path / name / "report.html").verdicts == [verdict]
        summary = json.loads((tmp_path / name / "summary.json").read_text())
        assert least < summary["rmse"]["analysis"] < most
    assert "diverged" in Report(tmp_path / "sweep/report.html")["Analysis RMSE"].texts


def test_no_command_escapes_under_another_name_and_links_lead_somewhere():
    assert FIRST in PAGES and commands(TOP / "README.md")
    for page in PAGES:
        text = page.read_text()
        assert not re.search(r"```(bash|console|zsh)", text), page
        prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", text)
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
            assert (page.parent / target).exists(), f"{page}: {target}"


def test_every_key_that_the_manual_names_exists(covey):
    keys = re.findall(r"(?m)^\| `([^`]+)`", covey("list", "keys").stdout)
    tables = {key.split(".")[0] for key in keys if "." in key}
    known = re.compile("|".join(re.sub(r"\\[#*]", r"[^.]+", re.escape(key)) for key in keys))
    summary = ("observations.used", "observations.rejected")
    for page in PAGES:
        for name in re.findall(r"`([a-z_]+(?:\.[\w#*]+)+)(?: = [^`]*)?`", page.read_text()):
            is_file = re.search(r"\.(nc|toml|json|csv|hpp|cpp|f90|py|html|md|\*)$", name)
            is_table = any(key.startswith(name + ".") for key in keys)
            if name.split(".")[0] in tables and not (is_file or is_table or name in summary):
                assert known.fullmatch(name), f"{page.name}: {name}"
