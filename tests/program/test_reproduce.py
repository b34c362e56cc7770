"""Short versions of the published experiments, from the set-ups that `covey reproduce` uses.

A mean over seeds may differ from the paper's value by its rounding and three standard errors. Each
case states its `scatter`, the standard deviation of one run, so that runs which go wrong cannot
widen their own tolerance. It was measured with release 0.2.0 on the seeds 101 to 120, which no test
here uses, without one run of the local EAKF that had twice the error of the rest. That of Livings
et al. is from docs/reproduced-results.md.
"""
import csv
import json
import pathlib

import netCDF4
import numpy as np
import pytest

EXPERIMENTS = pathlib.Path(__file__).parents[2] / "drivers" / "experiments"
ROTATED = "filter.rotation=mean-preserving"


@pytest.fixture
def sweep(covey, tmp_path):
    """Runs one case of a set-up with some seeds, and returns each score's values."""

    def call(name, seeds, *keys):
        setup = (EXPERIMENTS / f"{name}.toml").read_text().partition("[sweep]")[0]
        (tmp_path / "setup.toml").write_text(setup)
        covey("sweep", "setup.toml", f"--set=sweep.seed={list(range(1, seeds + 1))}",
              *[f"--set={key}" for key in keys])
        rows = list(csv.DictReader((tmp_path / "out/sweep.csv").read_text().splitlines()))
        assert len(rows) == seeds
        return {score: np.array([float(row[score]) for row in rows]) for score in rows[0]}

    return call


def assert_reaches(values, published, scatter, published_error=0):
    rounding = 0.5 * 10.0**-len(published.partition(".")[2])
    deviation = np.std(values, ddof=1)
    assert deviation <= 2.5 * scatter, values
    error = np.hypot(min(deviation, scatter) / np.sqrt(len(values)), published_error)
    assert np.mean(values) == pytest.approx(float(published), abs=rounding + 3 * error)


@pytest.mark.parametrize("values", [
    [0.18, 0.18, 4, 4, 4], [0.08, 0.28, 0.18], [0.19, 0.2, 0.21], [0.18, 0.18, np.nan]])
def test_runs_that_are_lost_scattered_or_off_do_not_reach_a_score(values):
    with pytest.raises(AssertionError):
        assert_reaches(values, "0.180", 0.007)


def test_reproduce_compares_draws_and_resumes_on_any_ranks(covey, tmp_path):
    printed = covey("reproduce", "livings_2008", "--output", "here", ranks=3).stdout
    assert "fewer and shorter" in printed and printed.count("one-sided ETKF, θ") == 1
    summary = json.loads((tmp_path / "here/summary.json").read_text())
    assert len(summary["comparisons"]) == 8
    for row, scatter in zip(summary["comparisons"], [0.13, 0.13, 0.11, 0.11, 0, 0, 0, 0]):
        assert_reaches(row["values"], row["published"], scatter)
        assert row["mean"] == pytest.approx(np.mean(row["values"]))
        assert row["deviation"] == pytest.approx(np.std(row["values"], ddof=1))

    text = (tmp_path / "here/figures.json").read_text()
    drawn = json.loads(text)
    assert drawn["format_version"] == 1 and len(drawn["tables"][0]["rows"]) == 8
    # The band of the paper's figure holds the truth as often as the first run's score says.
    for figure, row in zip(drawn["figures"], summary["comparisons"][::2], strict=True):
        _, upper, lower = (np.array(series["values"]) for series in figure["series"])
        assert np.mean((lower <= 0) & (0 <= upper)) == pytest.approx(row["values"][0])
    covey("report", "here")
    assert "Figure 2: symmetric ETKF" in (tmp_path / "here/report.html").read_text()

    covey("reproduce", "livings_2008", "--output", "here")
    assert (tmp_path / "here/figures.json").read_text() == text
    case = tmp_path / "here/livings_2008/short/one_sided"
    assert json.loads((case / "summary.json").read_text())["runs"]["resumed"] == 80
    covey("sweep", case / "setup.toml", "--set=output.directory=again")
    assert (tmp_path / "again/sweep.csv").read_text() == (case / "sweep.csv").read_text()


def test_headline_and_full_exclude_each_other(covey):
    assert "--full" in covey("reproduce", "--full", "--headline", status=2).stderr


NERGER = "ensemble.members=40", "twin.cycles=2000", "twin.burn_in=500"


@pytest.mark.parametrize("keys, published, scatter", [
    (["inflation.forgetting=0.98"], "0.180", 0.007),
    (["inflation.forgetting=0.97", ROTATED], "0.1754", 0.006),
    (["inflation.forgetting=0.96", "filter.method=seik", "filter.square_root=cholesky"],
     "0.192", 0.007)])
def test_nerger_errors(sweep, keys, published, scatter):
    assert_reaches(sweep("nerger_2012", 5, *NERGER, *keys)["rmse.analysis"], published, scatter)


def test_nerger_cholesky_root_makes_outliers(sweep):
    scores = sweep("nerger_2012", 5, *NERGER, "inflation.forgetting=0.97", "filter.method=seik",
                   "filter.square_root=cholesky", "diagnostics.include=moments")
    assert_reaches(scores["skewness.siqr"], "0.630", 0.035)
    assert_reaches(scores["kurtosis.median"], "2.1", 0.25)
    assert_reaches(scores["kurtosis.midhinge"], "2.46", 0.3)


def test_sakov_symmetric_root_is_near_the_best_fit(sweep):
    keys = "ensemble.members=30", "diagnostics.include=best-fit"
    symmetric = sweep("sakov_oke_2008", 3, *keys)
    one_sided = sweep("sakov_oke_2008", 3, keys[0], "filter.square_root=one-sided")
    best = symmetric["best_fit"]
    excess = symmetric["rmse.analysis"] - best
    assert np.all((0 <= excess) & (excess < (one_sided["rmse.analysis"] - best) / 3))


@pytest.mark.parametrize("keys, published, scatter", [
    ([], "61.9", 2.8), ([ROTATED, "inflation.posterior=1.02"], "10.0", 0.16)])
def test_sakov_ranks_of_the_mean(covey, tmp_path, keys, published, scatter):
    shares = []
    for seed in 1, 2, 3:
        covey("run", EXPERIMENTS / "sakov_oke_2008_ranks.toml",
              *[f"--set={key}" for key in keys + [f"seed={seed}", "twin.cycles=1600"]])
        with netCDF4.Dataset(tmp_path / "out/diagnostics.nc") as data:
            counts = data["rank_of_mean"][:]
        shares.append(100 - 100 * counts[40:50].sum() / counts.sum())  # bins 41 to 50 from 1
    share = float(published)  # of 20,000 ranks, so it has at least a binomial error
    assert_reaches(shares, published, scatter, np.sqrt(share * (100 - share) / 20000))


@pytest.mark.parametrize("keys, published, scatter", [
    ([], "0.3158", 0.014),
    (["filter.method=etkf-ode", "dynamics.analysis_steps=2", "dynamics.factorize_every=1"],
     "0.3330", 0.015)])
def test_bergemann_table_1(sweep, keys, published, scatter):
    scores = sweep("bergemann_2009", 5, "ensemble.members=25", f"inflation.prior={1.1**0.5}",
                   "twin.cycles=300", *keys)
    assert_reaches(scores["rms_observed"], published, scatter)


@pytest.mark.parametrize("model, method, members, inflation, keys, published, scatter", [
    ("lorenz96", "enkf", 40, 1.06, [], "0.22", 0.0076),
    ("lorenz96", "denkf", 40, 1.01, [], "0.18", 0.0068),
    ("lorenz96", "ensrf", 28, 1.02, [ROTATED], "0.18", 0.007),
    ("lorenz96", "enkf-n", 24, 1, [ROTATED], "0.21", 0.0088),
    ("lorenz96", "etkf", 7, 1.04, [ROTATED, "localization.radius=14.56"], "0.22", 0.0071),
    ("lorenz96", "eakf", 7, 1.07, [ROTATED, "localization.radius=21.84"], "0.23", 0.01),
    ("lorenz63", "etkf", 10, 1.02, [ROTATED], "0.60", 0.059),
    ("lorenz63", "enkf", 100, 1.01, [], "0.56", 0.03)])
def test_other_published_scores(sweep, model, method, members, inflation, keys, published,
                                scatter):
    scores = sweep(f"benchmarks_{model}", 5, f"filter.method={method}", "twin.cycles=800",
                   "twin.burn_in=200", f"ensemble.members={members}",
                   f"inflation.posterior={inflation}", *keys)
    assert_reaches(scores["rmse.analysis"], published, scatter)


@pytest.mark.parametrize("name, keys, published, scatter", [
    ("benchmarks_lorenz63", ["ensemble.members=10", "inflation.posterior=1.02"], "0.31", 0.03),
    ("iterative", [], "0.46", 0.04)])
def test_the_iterative_filter(sweep, name, keys, published, scatter):
    """The scatter is that of longer runs in docs/reproduced-results.md, scaled to this length."""
    scores = sweep(name, 5, "filter.method=ienks", ROTATED, "twin.cycles=500", "twin.burn_in=50",
                   *keys)
    assert_reaches(scores["rmse.analysis"], published, scatter)
