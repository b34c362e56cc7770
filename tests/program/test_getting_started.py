"""`covey init` for the bundled models, suggestions, and the program on a terminal."""
import json
import os
import pty
import re
import signal
import subprocess
import tomllib

import pytest


def test_the_draft_of_every_model_is_commented_and_runs_as_it_is(covey, tmp_path):
    models = covey("list", "models").stdout.split()[1:]
    assert "advection" in models
    for model in models:
        draft = covey("init", model).stdout
        assert tomllib.loads(draft)["model"]["name"] == model
        lines = draft.splitlines()
        for before, line in zip(lines, lines[1:]):
            assert not re.match(r"\w+ = ", line) or before.startswith("# ")
        if model == "qg":  # it takes half a minute; test_ocean.py runs a small one
            continue
        (tmp_path / "a.toml").write_text(draft)
        covey("run", "a.toml")
        assert not json.loads((tmp_path / "out/summary.json").read_text())["diverged"], model


def test_the_keys_that_a_draft_offers_can_be_switched_on(covey, tmp_path):
    draft, offered = re.subn(r"(?m)^# (\w+ = )", r"\1", covey("init", "lorenz96", ranks=2).stdout)
    assert offered == 2
    (tmp_path / "a.toml").write_text(draft)
    assert "local estkf" in covey("run", "a.toml", "--set", "twin.cycles=1001").stdout


def test_a_file_with_the_name_of_a_model_is_a_file(covey, tmp_path):
    (tmp_path / "spring").write_text("no NetCDF")
    assert "spring: expected a readable NetCDF file" in covey("init", "spring", status=2).stderr


@pytest.mark.parametrize("words, meant", [
    ("rnu a.toml", "run"),
    ("run a.toml --sett seed=2", "--set"),
    ("analyse a.toml --dryrun", "--dry-run"),
    ("list filter", "filters"),
    ("reproduce nerger2012", "nerger_2012"),
    ("init lorenz69", "lorenz96"),
    ("run a.toml --set model.name=Lorenz-63", "lorenz63"),
    ("run a.toml --set filter.method=etfk", "etkf"),
    ("run a.toml --set filter.square_root=colesky", "cholesky"),
    ('run a.toml --set diagnostics.include=["crps","rank"]', "ranks"),
    ("run a.toml --set localisation.radius=3", "localization.radius"),
    ("run a.toml --set twin.members=3", "ensemble.members"),
    ("analyse a.toml --set observations.2.eror=3", "observations.2.error"),
    ("run a.toml --set weather.tomorrow=3", None),
    ("forecast", None)])
def test_a_misspelt_word_gets_a_suggestion_and_a_strange_one_none(covey, tmp_path, words, meant):
    (tmp_path / "a.toml").touch()
    error = covey(*words.split(), status=2).stderr
    assert re.findall(r"did you mean (.*)\?", error) == ([meant] if meant else [])


@pytest.mark.parametrize("topic, key", [("filters", "filter.method"), ("models", "model.name")])
def test_the_lists_name_just_what_is_accepted(covey, tmp_path, topic, key):
    (tmp_path / "a.toml").touch()
    error = covey("run", "a.toml", "--set", f"{key}=something", status=2).stderr
    accepted = error.split("expected one of ")[1].strip().split(", ")
    assert sorted(covey("list", topic).stdout.split()[1:]) == sorted(accepted)


def test_a_terminal_gets_a_bar_that_is_redrawn_and_then_erased(tmp_path):
    (tmp_path / "a.toml").write_text("twin.cycles = 1000000\ninflation.forgetting = 0.97\n")
    terminal, device = pty.openpty()
    with subprocess.Popen([os.environ["COVEY"], "run", "a.toml"], cwd=tmp_path, stderr=device,
                          stdout=subprocess.PIPE) as program:
        os.close(device)
        shown = b""
        while shown.count(b"left") < 3:
            shown += os.read(terminal, 1000)
        program.send_signal(signal.SIGUSR1)
        while not shown.endswith(b"\n"):
            shown += os.read(terminal, 1000)
        assert b"\033" not in program.communicate()[0]
    os.close(terminal)
    bars, last_line = shown.decode().split("\r\033[K")
    assert last_line.startswith("covey: warning: stopped after cycle")
    frames = [re.fullmatch(r"\[(#* *)\] (\d+) of 1000000 cycles, about \d+ s left\033\[K", frame)
              for frame in bars.split("\r")[1:]]
    done = [int(frame[2]) for frame in frames]
    assert len(done) >= 3 and done == sorted(set(done))
    assert [frame[1] for frame in frames] == [("#" * (30 * n // 10**6)).ljust(30) for n in done]


def test_a_program_that_ends_leaves_the_temporary_files_of_another(covey, tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    (tmp_path / "a.toml").write_text("twin.cycles = 1000000\n")
    with subprocess.Popen([os.environ["COVEY"], "run", "a.toml"], cwd=tmp_path,
                          stdout=subprocess.PIPE) as running:
        running.stdout.readline()
        before = set(temporary.rglob("*"))
        covey("list", "models")
        after = set(temporary.rglob("*"))
        running.kill()
    assert before and after == before
