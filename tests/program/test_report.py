"""`covey report`: what the page shows, against the files and against known fields."""
import csv
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from report_page import Report, number

MARKUP = "<b>\"R&D'</td><script>document.body.remove()</script>"


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


@pytest.fixture
def report(covey, tmp_path):
    def read(directory="out", ranks=1):
        done = covey("report", directory, ranks=ranks)
        assert done.stdout == f"wrote {directory}/report.html\n"
        return Report(tmp_path / directory / "report.html")

    return read


@pytest.fixture
def twin(covey, tmp_path):
    (tmp_path / "twin.toml").write_text("twin.cycles = 200\ninflation.forgetting = 0.97\n")
    return lambda command, *keys: covey(command, "twin.toml", *sets(*keys))


@pytest.fixture
def analyse(covey, tmp_path):
    """Analyses the members field − 1, field and field + 1, with observations of error 1."""

    def run(coordinates, dimensions, field, observations, *keys, name="t", units="K"):
        with netCDF4.Dataset(tmp_path / "members.nc", "w") as file:
            for dimension, size in zip(("member", *dimensions), (3, *field.shape)):
                file.createDimension(dimension, size)
            for coordinate, (along, values) in coordinates.items():
                file.createVariable(coordinate, "f8", along)[:] = values
            variable = file.createVariable(name, "f4", ("member", *dimensions))
            variable[:] = [field - 1, field, field + 1]
            variable.units = units
        np.savetxt(tmp_path / "obs.csv", np.transpose(list(observations.values())), delimiter=",",
                   header=",".join(observations), comments="")
        (tmp_path / "a.toml").write_text(f"""
            ensemble = {{files = "members.nc", member_dimension = "member", variables = ["{name}"]}}
            observations = [{{file = "obs.csv", variable = "{name}", error = 1.0}}]""")
        covey("analyse", "a.toml", *sets(*keys))

    return run


def write_summary(directory, summary):
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "summary.json").write_text(json.dumps({"format_version": 1, **summary}))


def write_twin(directory, rmse, spread, diverged=False):
    """As version 0.1.0 wrote it, with some of what a later one might add."""
    write_summary(directory, {"cycles": len(rmse), "rmse": {"analysis": np.mean(rmse)},
                              "spread": {"analysis": np.mean(spread)}, "diverged": diverged,
                              "seconds": {"solve": 1, "dream": 2, "total": 7}, "new": [{}]})
    with netCDF4.Dataset(directory / "diagnostics.nc", "w") as file:
        file.covey_configuration = 'future.key = 1\nfilter.rotation = "future"\ntwin.burn_in = 1\n'
        file.createDimension("cycle", len(rmse))
        for name in ("rmse_forecast", "rmse_analysis", "spread_forecast", "spread_analysis"):
            file.createVariable(name, "f8", ("cycle",))[:] = rmse if "rmse" in name else spread
        file.createVariable("future_score", "f8", ("cycle",))[:] = spread
        file.createVariable("future_number", "f8", ())[:] = 1


def write_benches(directory):
    for ranks, seconds in ((1, 8), (2, 5), (16, 1), (4, 4)):
        phase = {"seconds": {"maximum": seconds / 2}, "bytes_sent": {"maximum": 1e6 * ranks}}
        write_summary(directory / str(ranks), {
            "ranks": ranks, "threads": 2, "values": 1000, "seconds": {"cycle": seconds},
            "phases": {"solve": phase, "observe": phase}, "peak_bytes": {"maximum": 3e7}})


def write_figures(directory):
    axes = {"paper": MARKUP, "x": {"label": MARKUP, "values": [1, 2, 4]}, "y": {"label": MARKUP}}
    series = [{"name": MARKUP, "values": [3, 1, 2]},
              {"name": "b", "x": [0, 1, 2, 3], "values": [5, 4, None, 1]}]
    figures = [{**axes, "title": kind, "kind": kind, "series": series}
               for kind in ("lines", "bars", "points")]
    figures.append({**figures[0], "title": "log", "y": {"label": "y", "log": True},
                    "series": [{"name": "a", "values": [0, 1e-9, 1e3]}]})
    figures.append({**axes, "title": "map", "kind": "map", "y": {"label": "y", "values": [7, 9]},
                    "z": {"label": MARKUP, "values": [[None, 2, 3], [4, 5, None]]}})
    figures.append({**figures[-1], "title": "peer",
                    "z": {"label": MARKUP, "values": [[3] * 3] * 2}})
    figures.append({**figures[0], "title": "lost", "series": [{"values": [None] * 3}]})
    table = {"paper": MARKUP, "title": MARKUP, "columns": ["a", "unused", MARKUP],
             "rows": [[MARKUP, "", "1"]]}
    directory.mkdir()
    (directory / "figures.json").write_text(
        json.dumps({"format_version": 1, "tables": [table], "figures": figures}))


def test_a_twin_run_shows_its_errors_state_and_ranks(twin, report, tmp_path):
    twin("run", "diagnostics.include=ranks")
    page = report(ranks=2)
    assert page.verdicts == ["Healthy"]
    with netCDF4.Dataset(tmp_path / "out/diagnostics.nc") as file:
        file.set_auto_mask(False)
        rmse, spread = page["Error and spread of the analysis"].lines()
        np.testing.assert_allclose(rmse[0], file["cycle"][:], rtol=0, atol=0.1)
        np.testing.assert_allclose(rmse[1], file["rmse_analysis"][:], rtol=0, atol=1e-3)
        np.testing.assert_allclose(spread[1], file["spread_analysis"][:], rtol=0, atol=1e-3)
        ranks = file["rank_of_truth"][:]
    np.testing.assert_allclose(page["Rank histogram"].bars()[0],
                               [range(41), 100 * ranks / ranks.sum()], rtol=0, atol=0.02)
    with netCDF4.Dataset(tmp_path / "out/ensemble.nc") as file:
        state = np.array(file["state"])
    figure = page["Truth and analysis"]
    np.testing.assert_allclose(figure.lines()[0][1], state.mean(0), rtol=0, atol=0.02)
    np.testing.assert_allclose(figure.bands()[0][1][:40], state.mean(0) + 2 * state.std(0, ddof=1),
                               rtol=0, atol=0.02)


def test_a_run_without_ranks_counts_those_of_its_last_cycle(twin, report, tmp_path):
    twin("run", "ensemble.members=5")
    page = report()
    assert page.verdicts == ["Diverged"]
    with netCDF4.Dataset(tmp_path / "out/ensemble.nc") as file:
        counts = np.bincount((file["state"][:] < file["truth"][:]).sum(0), minlength=6)
    np.testing.assert_allclose(page["Rank histogram"].bars()[0][1], counts * 100 / 40,
                               rtol=0, atol=0.1)


def test_a_single_state_is_not_blamed_for_its_spread(twin, report):
    twin("run", "filter.method=enoi", "ensemble.members=1", "hybrid.members=20",
         "inflation.forgetting=1")
    assert report().verdicts == ["No verdict"]


def test_the_verdict_compares_spread_and_error_in_each_subdirectory(report, tmp_path):
    for name, spread in zip("abcde", (0.3, 0.6, 0.7, 1.4, 1.6)):
        write_twin(tmp_path / "all" / name, [1, 1], [spread, spread], diverged=name == "a")
    (tmp_path / "all/unfinished").mkdir()
    assert report("all").verdicts == ["Diverged", "Spread too small", "Healthy", "Healthy",
                                      "Spread too large"]


def test_a_million_cycles_give_a_small_page_that_keeps_a_spike(report, tmp_path):
    rmse = np.random.default_rng(1).uniform(0.5, 1.5, 10**6)
    rmse[654321] = 3.5
    write_twin(tmp_path / "out", rmse, rmse / 2)
    page = report()
    assert page.size < 100e3
    figure = page["Error and spread of the analysis"]
    np.testing.assert_allclose(figure.lines()[0][1], 1, rtol=0, atol=0.02)
    cycles, values = figure.bands()[0]
    assert values.max() == pytest.approx(3.5, abs=0.01)
    assert cycles[values.argmax()] == pytest.approx(654321, abs=3000)
    assert "Diagnostic: future score" in dict(page.figures)
    assert {"dream", "all else", "4"} <= set(page["Time by phase"].texts)


def plane(x, y):
    return (x - 180) / 20 + y / 10


def grid_of_kind(kind):
    """From 150 to 210 °E across the seam of its file, and from 20 °S to 20 °N."""
    x, y = np.meshgrid(np.arange(150.0, 211), np.arange(20.0, -21, -1))
    if kind == "rectilinear":
        return {"lon": (("lon",), x[0]), "lat": (("lat",), y[:, 0])}, ("lon", "lat"), x.T, y.T
    along = ("j", "i")
    if kind == "curvilinear":
        x, y = x + y / 4, y + 3 * np.sin(x / 10)
    else:
        along = ("cell",)
        x, y = (a.ravel() + np.random.default_rng(seed).uniform(-0.3, 0.3, a.size)
                for seed, a in enumerate((x, y)))
    return {"lon": (along, (x + 180) % 360 - 180), "lat": (along, y)}, along, x, y


@pytest.mark.parametrize("kind", ["rectilinear", "curvilinear", "unstructured"])
def test_a_map_has_each_value_the_land_and_the_observations_in_place(analyse, report, kind):
    coordinates, dimensions, x, y = grid_of_kind(kind)
    field = np.where(np.hypot(x - 170, y - 5) < 8, np.nan, plane(x, y))
    analyse(coordinates, dimensions, field,
            {"lon": [-165, 170], "lat": [-10, 5], "value": [plane(195, -10) + 2, 0]})
    page = report()
    forecast = page["Forecast mean"]
    x, y, values, step = forecast.field(widest=0.5)
    half_a_cell = 0.8 * np.hypot(1 / 20, 1 / 10)
    inner = (abs(x - 180) < 23) & (abs(y) < 15)
    np.testing.assert_allclose(values[inner], plane(x, y)[inner],
                               rtol=0, atol=step / 2 + half_a_cell)
    assert 7 < np.hypot(x - 170, y - 5).min() < 9
    cell = np.diff(np.unique(x)).min() * np.diff(np.unique(y)).min()
    assert inner.sum() * cell == pytest.approx(46 * 30 - np.pi * 8**2, rel=0.03)
    if kind == "curvilinear":
        assert abs(x - y / 4 - 180).max() < 32  # the corners of the map stay empty
    assimilated, scored, rejected = forecast.marks()
    np.testing.assert_allclose([*assimilated, *scored, *rejected], [[195, -10], [170, 5]],
                               rtol=0, atol=0.2)
    # Forecast and observation have the variance 1, so the Kalman gain is a half.
    for title, expected in (("Increment: analysis − forecast", 1), ("Analysis spread", 0.5**0.5)):
        *_, values, step = page[title].field(widest=0.1)
        np.testing.assert_allclose(values, expected, rtol=0, atol=step)
    assert ["Set", "masked"] in page.rows and ["obs", "1"] in page.rows
    assert {"longitude (°E)", "latitude (°N)", "mean (K)"} <= set(forecast.texts)


def test_a_volume_is_shown_at_the_level_that_changed_most(analyse, report):
    z, y, x = np.meshgrid([5.0, 50, 500], np.arange(8.0), np.arange(9.0), indexing="ij")
    analyse({"depth": (("depth",), z[:, 0, 0])}, ("depth", "j", "i"), z + x,
            {"x": [4], "y": [4], "z": [50], "value": [60]},
            "localization.radius=5", "localization.vertical_radius=20")
    page = report()
    assert "Level 2 of 3, which the analysis changed the most: depth = 50." in page.text
    x, _, values, step = page["Forecast mean"].field(widest=0.5)
    np.testing.assert_allclose(values, 50 + x, rtol=0, atol=0.52 + step / 2)


def test_a_line_gives_curves_and_innovations_are_counted(analyse, report):
    x = np.arange(10.0)
    innovations = np.array([-5, 2, 2, 2, 5, 5])
    analyse({"x": (("x",), 2 * x)}, ("x",), x, {"x": 2 * x[:6], "value": x[:6] + innovations})
    page = report()
    forecast, analysis = page["Forecast and analysis mean"].lines()
    np.testing.assert_allclose(forecast, [2 * x, x], rtol=0, atol=0.02)
    np.testing.assert_allclose(analysis[1], x + innovations.sum() / 7, rtol=0, atol=0.02)
    centres, counts = page["Innovations: obs"].bars()[0]
    counted = np.repeat(centres, np.round(counts).astype(int))
    np.testing.assert_allclose(counted, innovations, rtol=0, atol=0.75 * (centres[1] - centres[0]))


def test_an_analysis_without_its_diagnostic_files_still_has_scores(analyse, report):
    analyse({}, ("x",), np.zeros(4), {"x": [1], "value": [2]},
            "output.statistics=false", "output.feedback=false")
    page = report()
    assert "see output.statistics" in page.text and "see output.feedback" in page.text
    row = dict(zip(*page.rows[:2]))
    assert [number(row[f"RMSE {when}"]) for when in ("before", "after")] == [2, 1]


@pytest.mark.parametrize("numbered", [False, True])
def test_a_series_of_analyses_is_drawn_over_its_cycles(analyse, report, numbered):
    cycles = [10, 2, 9, 1]
    for n, cycle in enumerate(cycles):
        place = [f"cycle={cycle}", f"output.directory=all/run{n}/analysis"] if numbered else [
            f"output.directory=all/cycle{cycle}"]
        analyse({"x": ("x", np.arange(3.0))}, ["x"], np.zeros(3),
                {"x": [1, 9], "value": [cycle, 0]}, f"observations.1.name=buoys_2020{cycle:02}",
                *place)
    page = report("all")
    (x, forecast), (_, analysis), (_, spread), _ = page["Fit to buoys"].lines()
    np.testing.assert_allclose(x, sorted(cycles) if numbered else [1, 2, 3, 4], rtol=0, atol=0.02)
    np.testing.assert_allclose([forecast, 2 * analysis, spread], [sorted(cycles)] * 2 + [[1] * 4],
                               rtol=0, atol=0.05)
    assert "off grid" in page["Counts of buoys"].texts
    assert [title for title, _ in page.figures if "Innov" in title] == ["Innovations: buoys_202010"]


def test_a_million_points_of_noise_give_a_small_page(analyse, report):
    rng = np.random.default_rng(1)
    x, y, value = rng.uniform(0, 999, (3, 50000))
    analyse({}, ("y", "x"), rng.normal(size=(1000, 1000)), {"x": x, "y": y, "value": value / 999})
    page = report()
    assert page.size < 600e3
    assert "Observations that crowd share a mark" in page.text


def test_a_sweep_is_a_map_of_means_over_seeds_with_diverged_cells_blank(twin, report, tmp_path):
    twin("sweep", "sweep.ensemble.members=[5, 30, 40]", "sweep.inflation.forgetting=[0.9, 0.97]",
         'sweep.filter.method=["etkf", "denkf"]', "sweep.seed=[1, 2]", "twin.cycles=100")
    page = report()
    with open(tmp_path / "out/sweep.csv") as file:
        runs = list(csv.DictReader(file))
    for method in ("etkf", "denkf"):
        figure = page[f"Analysis RMSE: filter.method = {method}"]
        x, y, values, step = figure.cells(widest=0.02)
        columns, members = figure.ticks("x")
        rows, forgetting = figure.ticks("y")
        shown = {(members[np.argmin(abs(i - columns))], forgetting[np.argmin(abs(j - rows))]): value
                 for i, j, value in zip(x, y, values)}
        assert sorted(shown) == [(m, f) for m in ("30", "40") for f in ("0.9", "0.97")]
        for cell, value in shown.items():
            mean = np.mean([float(run["rmse.analysis"]) for run in runs if (*cell, method) == (
                run["ensemble.members"], run["inflation.forgetting"], run["filter.method"])])
            assert value == pytest.approx(mean, abs=0.6 * step)
            assert f"{mean:.3f}" in figure.texts


def test_a_sweep_of_one_key_in_which_all_runs_overflow(twin, report):
    twin("sweep", "sweep.ensemble.spread=[1e100, 1e120]")
    assert report().verdicts == ["Diverged"]


def test_scale_tests_give_phases_alone_and_curves_together(covey, report, tmp_path):
    covey("bench", *sets("bench.columns=8", "ensemble.members=4"))
    assert "solve" in report()["Time by phase"].texts
    write_benches(tmp_path / "series")
    page = report("series")
    figure = page["Parallel efficiency"]
    assert figure.ticks("x")[1] == ["2", "4", "8", "32"]
    np.testing.assert_allclose(figure.lines()[0][1], [100, 80, 50, 50], rtol=0, atol=0.1)
    np.testing.assert_allclose(page["Traffic of a rank"].lines()[0][1], [2, 4, 8, 32],
                               rtol=0, atol=0.1)


def test_the_figures_of_papers_are_drawn_by_their_kind(report, tmp_path):
    write_figures(tmp_path / "out")
    page = report()
    first, second = page["lines"].lines()
    np.testing.assert_allclose(first, [[1, 2, 4], [3, 1, 2]], rtol=0, atol=0.01)
    np.testing.assert_allclose(second, [[0, 1, 3], [5, 4, 1]], rtol=0, atol=0.01)
    np.testing.assert_allclose(page["bars"].bars()[0][1], [3, 1, 2], rtol=0, atol=0.01)
    assert not page["points"].lines()
    pixels, texts = page["log"].ticks("y")
    slopes = np.diff(pixels) / np.diff(np.log10([number(text) for text in texts]))
    assert len(slopes) > 2 and np.ptp(slopes) < 0.1
    x, y, values, step = page["map"].cells(widest=0.25)
    np.testing.assert_allclose(values[np.lexsort([x, -y])], [2, 3, 4, 5], rtol=0, atol=step)
    assert page["peer"].ticks("z") == page["map"].ticks("z")
    assert "no finite values to draw" in page["lost"].texts
    assert page.rows == [["a", MARKUP], [MARKUP, "1"]]


def test_all_that_reproduce_writes_is_drawn(covey, report, tmp_path):
    covey("reproduce", "livings_2008")
    page = report()
    written = json.loads((tmp_path / "out/figures.json").read_text())
    assert [title for title, _ in page.figures] == [item["title"] for item in written["figures"]]
    values = written["figures"][0]["series"][0]["values"]
    np.testing.assert_allclose(page.figures[0][1].lines()[0][1], values,
                               rtol=0, atol=np.ptp(values) / 500)
    assert page.verdicts == ["Short runs"]


@pytest.mark.parametrize("name, content, message", [
    ("../other", "", "out: no finished results"),
    ("summary.json", '{"rmse": {"analysis": 1', "summary.json: expected a JSON object"),
    ("summary.json", '{"format_version": 2}', "summary.json: is from a later version"),
    ("summary.json", '{"rmse": {"analysis": 1}}', "diagnostics.nc"),
    ("figures.json", '{"figures": [{"series": [{"values": [1]}]}]}', "a value for each x"),
    ("figures.json", '{"figures": [{"kind": "map"}]}', "a row of z for each y")])
def test_damaged_results_are_named_and_leave_no_page(covey, tmp_path, name, content, message):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text(content)
    assert message in covey("report", "out", status=2).stderr
    assert not list(tmp_path.glob("out/report*"))


def in_browser(pages, folder):
    """What `report_layout.js` finds in each page."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "expected Chromium on the PATH; ./run test installs it"
    frames = "".join(f'<iframe width="1200" srcdoc="{html.escape(page.source)}"></iframe>'
                     for page in pages)
    script = Path(__file__).with_name("report_layout.js").read_text()
    holder = folder / "frames.html"
    holder.write_text(f'<meta charset="utf-8"><script>{script}</script>{frames}')
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
             "--disable-background-networking", "--disable-component-update", "--dump-dom",
             f"--user-data-dir={folder / 'profile'}"] + ["--no-sandbox"] * (os.geteuid() == 0)
    done = subprocess.run([chromium, *flags, holder.as_uri()], capture_output=True, text=True,
                          timeout=240, check=True)
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", done.stdout, re.S)[1]))


def test_in_a_browser_names_stay_text_and_no_label_is_cut_or_covered(twin, analyse, report,
                                                                     tmp_path):
    twin("run", 'diagnostics.include=["ranks", "moments", "spectrum"]', "output.directory=twin")
    twin("sweep", "twin.cycles=20", f"sweep.ensemble.members={list(range(10, 40))}",
         "sweep.inflation.forgetting=[0.9, 0.97]", "output.directory=<b>")
    coordinates, dimensions, x, y = grid_of_kind("curvilinear")
    analyse(coordinates, dimensions, 1e5 + plane(x, y), {"lon": [180], "lat": [0], "value": [1e5]},
            f"observations.1.name={MARKUP}", name="t<b>&amp;", units=MARKUP)
    write_benches(tmp_path / "series")
    write_figures(tmp_path / "papers")
    pages = [report(name) for name in ("twin", "<b>", "series", "out", "papers")]
    seen = in_browser(pages, tmp_path)
    assert [page["faults"] for page in seen] == [[]] * 5
    assert [page["figures"] for page in seen] == [len(page.figures) for page in pages]
    assert all(page.figures for page in pages)
    assert "Innovations: " + MARKUP in seen[3]["text"] and "t<b>&amp;" in seen[3]["text"]
    assert MARKUP in seen[4]["text"]
