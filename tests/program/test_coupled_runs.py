"""What a coupled run does by its configuration: dates, its start, failures, results, signals.

All cases run in one mpirun of tests/coupling/basin.py. The references are plain NumPy.
"""
import csv
import json
import pickle
import signal
import subprocess
import sys
import time

import netCDF4
import numpy as np
import pytest
from conftest import MPIRUN
from installation import ROOT, call, python_environment
from report_page import Report

sys.path.insert(0, str(ROOT / "tests" / "coupling"))
from basin import LAYOUTS, MEMBERS, WET, X, Y, Z, initial, step_forward  # noqa: E402

STATE = np.concatenate([WET, WET, np.ones_like(WET)]).ravel()
CLOCK = {"schedule.start": "2020-02-28", "schedule.step_seconds": 6 * 3600}
EVERY_4 = {"schedule.analysis_interval": 4}
WINDOWS = {**EVERY_4, "schedule.observation_interval": 1}
REPLACE = {"ensemble.on_failure": "replace"}
# Hours since the start, x, y and the value of s. The first and the last are outside a run of 8.
DATED = [(0, 0, 0, 99), (0.001, 10, 0, 1), (6, 20, 10, -1), (15, 40, 20, 2), (24, 0, 10, 0.5),
         (24.5, 30, 0, -2), (48, 10, 20, 1.5), (48.001, 0, 0, 99)]
GAUGES = {step: [(10, 0, 0.2 * step), (30, 10, -1), (0, 20, 0.5), (500, 0, 1)]
          for step in range(1, 9)}
SNAPSHOTS = np.random.default_rng(7).normal(size=(9, 3, 3, 5)) * [[[100]], [[100]], [[0.01]]]


def files(pattern, **more):
    keys = {"file": pattern, "variable": "s", "error": 0.5, **more}
    return {f"observations.1.{key}": value for key, value in keys.items()}


def write_states(path, states, dimensions=("depth", "y", "x"), y=Y, z=Z, stack="time"):
    """States of 3 × 3 × 5 values: one, or several along a time."""
    along = (stack,) * (states.ndim - 3)
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip((*along, *dimensions), (*states.shape[:-3], 2, 3, 5)):
            file.createDimension(name, size)
        for name, values in {"depth": z, "y": y, "x": X}.items():
            if name in dimensions:
                file.createVariable(name, "f4", name)[:] = values
        t = file.createVariable("t", "f8", (*along, *dimensions), fill_value=-999.0)
        t[:] = np.where(WET, states[..., :2, :, :], -999.0)
        file.createVariable("s", "f8", (*along, *dimensions[1:]))[:] = states[..., 2, :, :]


def write_inputs(folder):
    def table(name, rows, stamp):
        lines = [f"{stamp(hours)},{x},{y},{value}\n" for hours, x, y, value in rows]
        (folder / name).write_text("time,x,y,value\n" + "".join(lines))

    def date(hours):
        return np.datetime64("2020-02-28") + np.timedelta64(round(hours * 3.6e6), "ms")

    table("all.csv", DATED, date)
    table("noleap.csv", DATED, lambda hours: date(hours + 24 * (hours >= 24)))
    for day in range(3):
        name = str(date(24 * day))[:10].replace("-", "")
        table(f"day_{name}.csv", [row for row in DATED if row[0] // 24 == day], date)
        table(f"mid_{name}00.csv", [row for row in DATED if (row[0] + 12) // 24 == day], date)
        (folder / f"plain_{name}.csv").write_text(f"x,y,value\n10,10,{day}\n")
    (folder / "kelvin.csv").write_text("x,y,value\n10,10,273.4\n")
    for step in range(1, 4):
        (folder / f"step_{step:03}.csv").write_text(f"x,y,value\n10,10,{step}\n")
    for k in range(MEMBERS):
        write_states(folder / f"member_{k + 8}.nc", SNAPSHOTS[k])
    write_states(folder / "four.nc", SNAPSHOTS[:4], dimensions=("a", "b", "c"))
    write_states(folder / "nine.nc", SNAPSHOTS)
    write_states(folder / "stacked.nc", SNAPSHOTS[:4], stack="sample")
    write_states(folder / "southward.nc", SNAPSHOTS, y=Y[::-1])
    write_states(folder / "upward.nc", SNAPSHOTS, z=-Z[::-1])
    write_states(folder / "holed.nc", np.where(SNAPSHOTS > 200, -999.0, SNAPSHOTS))


def sampled(path):
    return {"options": {"ensemble.files": path, "ensemble.sampling": "second-order"}, "steps": 0}


def failing(fault, options, steps=4, **more):
    return {"options": options, "steps": steps, "observed": GAUGES, "faults": {(2, 1): fault},
            **more}


NOISE = {"ensemble.sampling": "centred", "fields.t.spread": [1.0, 0.0],
         "ensemble.correlation_length": 15.0, "ensemble.files": "member_8.nc"}
RESULTS = {**CLOCK, "schedule.analysis_interval": 2, "schedule.observation_interval": 1,
           "output.interval": 4, **REPLACE}
ON_ALL_LAYOUTS = {
    "dated": {"options": {**CLOCK, **files("all.csv")}},
    "dated 4D": {"options": {**CLOCK, **WINDOWS, **files("day_{time:%Y%m%d}.csv")}},
    "members": {"options": {"ensemble.files": "member_*.nc"}, "steps": 0},
    "snapshots": sampled("nine.nc"),
    "noise": {"options": NOISE, "steps": 0},
    "nan": failing(np.nan, REPLACE, 2, observed={2: [(500, 0, 1)]}),
    "nan 4D": failing(np.nan, {**REPLACE, **WINDOWS}),
    "results": failing(1e30, RESULTS, 8),
}
COMPACT = {"ensemble.storage": "compact"}
LOCAL = {"localization.radius": 25.0, "inflation.adaptive": 0.5, "fields.t.minimum": 9.0}
ON_ALL_LAYOUTS["floats"] = {"options": LOCAL, "observed": GAUGES, "type_of_t": "f4"}
KEPT_COMPACTLY = ["dated 4D", "members", "snapshots", "noise", "nan 4D", "floats"]
for name in KEPT_COMPACTLY:
    full = ON_ALL_LAYOUTS[name]
    ON_ALL_LAYOUTS["compact " + name] = full | {"options": full["options"] | COMPACT}
CASES = {
    "compact results": failing(1e30, {**RESULTS, **COMPACT, "output.directory": "compact"}, 8),
    "compact first part": {**ON_ALL_LAYOUTS["floats"], "steps": 5, "options": {
        **LOCAL, **COMPACT, "checkpoint.interval": 4, "checkpoint.file": "compact.nc"}},
    "compact second part": {**ON_ALL_LAYOUTS["compact floats"], "restart": "compact.nc",
                            "layout": "loop"},
    "compact smoother": {"options": {**COMPACT, "smoother.lag": 1}},
    "copies": {"options": {}, "observed": GAUGES, "copies": True},
    "close": failing("close", {}),
    "dated 3D": {"options": {**CLOCK, **EVERY_4, **files("day_{time:%Y%m%d}.csv")}},
    "centred files": {"options": {**CLOCK, **WINDOWS,
                                  **files("mid_{time:%Y%m%d%H}.csv", optional=True)}},
    "noleap": {"options": {**CLOCK, "schedule.calendar": "noleap", **files("noleap.csv")}},
    "no times": {"options": {**CLOCK, **files("plain_{time:%Y%m%d}.csv")}},
    "by step": {"options": files("step_{step:03}.csv"), "steps": 3},
    "wrong year": {"options": {**CLOCK, "schedule.start": "2021-02-28", **files("all.csv")}},
    "no clock": {"options": files("all.csv")},
    "no clock for the name": {"options": files("day_{time:%Y%m%d}.csv")},
    "missing day": {"options": {**CLOCK, **files("day_{time:%Y%m%d}.csv")}, "steps": 12},
    "kelvin": {"options": files("kelvin.csv")},
    "no such day": {"options": {**CLOCK, "schedule.start": "2020-02-30"}},
    "four snapshots": sampled("four.nc"),
    "about the model": {"options": {**sampled("four.nc")["options"], "ensemble.centre": "model",
                                    "ensemble.variables": ["s"], "fields.s.minimum": -1.0},
                        "steps": 0, "seeds": [0] * 4},
    "late start": {"options": {"ensemble.files": "member_*.nc"}, "steps": 1, "layout": "loop",
                   "starts": False},
    "too few": {"options": {"ensemble.files": "member_1*.nc"}},
    "southward": sampled("southward.nc"),
    "upward": sampled("upward.nc"),
    "unnamed members": {"options": {"ensemble.files": "stacked.nc"}},
    "holed": sampled("holed.nc"),
    "typo": {"options": {"fields.tt.valid_range": [0, 1]}},
    "idle keys": {"options": {"ensemble.sampling": "second-order", "output.feedback": False}},
    "twins": {"options": {}, "observed": GAUGES, "seeds": [0] * 4},
    "a pair": {"options": {}, "observed": GAUGES, "seeds": [0, 1, 2, 1]},
    "rejected": {"options": {}, "observed": {n: [(0, 0, 1)] + [(500, 0, 1)] * 99 for n in (1, 2)}},
    "by group": {"options": {}, "observed": GAUGES, "by_group": 1e-9},
    "wild": failing(-1e12, {"output.directory": "wild"}),
    "allowed": failing(1e6, {"fields.t.valid_range": [-1e7, 1e7]}, observed={}),
    "range": failing(45.0, {"fields.t.valid_range": [-2, 40]}),
    "range replaced": failing(45.0, {"fields.t.valid_range": [-2, 40], **REPLACE, **WINDOWS}),
    "raise": failing("raise", {**REPLACE, **WINDOWS}),
    "raise on one rank": failing("raise on one rank", REPLACE),
    "limit": failing(np.inf, {**REPLACE, "ensemble.replacement_limit": 1},
                     faults={(2, 1): np.inf, (3, 0): np.inf}),
    "too many": failing(np.nan, REPLACE, faults={(2, k): np.nan for k in range(3)}),
    "first part": failing(1e30, {**RESULTS, "output.directory": "parts", "checkpoint.interval": 4,
                                 "checkpoint.file": "part.nc"}, 7),
    "second part": failing(1e30, {**RESULTS, "output.directory": "parts"}, 8, restart="part.nc",
                           layout="loop"),
    "other clock": {"options": {**CLOCK, "schedule.step_seconds": 60}, "restart": "part.nc"},
    "longer": {"options": {"output.directory": "again"}, "observed": GAUGES},
    "shorter": {"options": {"output.directory": "again", "output.impact": True},
                "observed": GAUGES, "steps": 2},
    "unbroken": {"options": {"schedule.analysis_interval": 8}, "observed": GAUGES},
    "signal": {"options": {"schedule.analysis_interval": 8, "checkpoint.file": "signal.nc",
                           "output.directory": "signal"},
               "observed": GAUGES, "signal": 1, "layout": "loop"},
    "after the signal": {"options": {"schedule.analysis_interval": 8}, "observed": GAUGES,
                         "restart": "signal.nc"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("basin")


@pytest.fixture(scope="module")
def outcomes(prefix, folder):
    write_inputs(folder)
    cases = {name: {"steps": 8, "layout": "mixed", **case} for name, case in CASES.items()}
    for name, case in ON_ALL_LAYOUTS.items():
        for layout in LAYOUTS:
            output = {"output.directory": layout} if name == "results" else {}
            cases[name, layout] = {"steps": 8, **case, "layout": layout,
                                   "options": case["options"] | output}
    (folder / "cases").write_bytes(pickle.dumps(cases))
    call(*MPIRUN, "-np", 4, sys.executable, "-B", "-m", "mpi4py", ROOT / "tests/coupling/basin.py",
         "cases", env=python_environment(prefix), cwd=folder)
    found = pickle.loads((folder / "cases").read_bytes())
    return found | {name: found[name, "mixed"] for name in ON_ALL_LAYOUTS}


def members(outcome):
    assert not any(outcome["errors"]), outcome["errors"][0]
    return outcome["members"]


def said(outcome, severity="warning"):
    return [text for kind, text in outcome["log"] if kind == severity]


def forecast(x, steps):
    x = x.reshape(-1, 3, 3, 5).copy()
    for state in x:
        for _ in range(steps):
            step_forward(state[:2], state[2])
    return x.reshape(len(x), -1) * STATE


def first_members():
    return np.array([np.append(*initial(k)) for k in range(MEMBERS)]) * STATE


def kalman(observations, steps, start=None):
    """The mean and the covariance after the steps. s never changes, so the order is immaterial."""
    x = forecast(first_members() if start is None else start, steps)
    mean, covariance = x.mean(0), np.cov(x.T)
    for place_x, place_y, value in observations:
        at = 30 + place_y // 10 * 5 + place_x // 10
        gain = covariance[at] / (covariance[at, at] + 0.25)
        mean = mean + gain * (value - mean[at])
        covariance = covariance - np.outer(gain, covariance[at])
    return mean, covariance


def assert_moments(x, mean, covariance):
    np.testing.assert_allclose(x.mean(0), mean, rtol=1e-10, atol=1e-11)
    np.testing.assert_allclose(np.cov(x.T), covariance, rtol=1e-9, atol=1e-10)


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def contents(path):
    with netCDF4.Dataset(path) as file:
        return {name: np.ma.filled(values[:], np.nan) for name, values in file.variables.items()}


def summary_of(directory):
    return json.loads((directory / "summary.json").read_text())


@pytest.mark.parametrize("name", ON_ALL_LAYOUTS)
def test_all_layouts_and_both_ways_to_couple_give_the_same_bits(outcomes, name):
    for layout in LAYOUTS:
        assert (members(outcomes[name, layout]) == members(outcomes[name, "serial"])).all(), layout


@pytest.mark.parametrize("name", ["dated", "dated 3D", "dated 4D", "centred files", "noleap"])
def test_each_observation_within_the_run_counts_once(outcomes, name):
    assert_moments(members(outcomes[name]), *kalman([row[1:] for row in DATED[1:-1]], 8))


def test_an_observation_is_used_at_the_first_step_that_is_not_before_it(outcomes):
    lines = [line for line in said(outcomes["dated"], "information") if line.startswith("step")]
    assert [line[:line.index(" used")] for line in lines] == [
        "step 1 (2020-02-28T06:00:00): 2", "step 3 (2020-02-28T18:00:00): 1",
        "step 4 (2020-02-29T00:00:00): 1", "step 5 (2020-02-29T06:00:00): 1",
        "step 8 (2020-03-01T00:00:00): 1"]
    assert all("the innovations are" in line
               for line in said(outcomes["dated"]) + said(outcomes["dated 4D"]))


def test_a_file_without_times_counts_once_for_each_name_and_a_set_keeps_its_name(outcomes):
    for name, values, steps, called in ("no times", (0, 1, 2), 8, "plain"), (
            "by step", (1, 2, 3), 3, "step"):
        assert_moments(members(outcomes[name]), *kalman([(10, 10, n) for n in values], steps))
        assert outcomes[name]["statistics"][f"{called}.innovation.count"] == 3
    assert outcomes["dated 4D"]["statistics"]["day.innovation.count"] == 6


def test_member_files_are_the_members_in_the_order_of_their_numbers(outcomes):
    for name in "members", "late start":
        assert (members(outcomes[name]) == SNAPSHOTS[:4].reshape(4, -1) * STATE).all()


def test_second_order_sampling_has_the_mean_and_the_leading_eofs_of_the_snapshots(outcomes):
    few = SNAPSHOTS[:4].reshape(4, -1) * STATE
    assert_moments(members(outcomes["four snapshots"]), few.mean(0), np.cov(few.T))
    x = SNAPSHOTS.reshape(9, -1) * STATE
    anomalies = x - x.mean(0)
    scales = np.repeat([np.linalg.norm(anomalies[:, :30]), np.linalg.norm(anomalies[:, 30:])],
                       [30, 15])
    _, values, modes = np.linalg.svd(anomalies / scales, full_matrices=False)
    kept = values[:3, None] * modes[:3] * scales
    assert_moments(members(outcomes["snapshots"]), x.mean(0), kept.T @ kept / 8)
    share = 100 * (values[:3] ** 2).sum() / (values ** 2).sum()
    log = " ".join(said(outcomes["snapshots"], "information"))
    assert f"9 snapshots, with {share:.3g} %" in log


def test_anomalies_can_be_put_on_the_models_state_within_its_bounds(outcomes):
    own, whole = first_members()[0], members(outcomes["four snapshots"])
    got = members(outcomes["about the model"])
    assert (got[:, :30] == own[:30]).all() and (got[:, 30:] == -1).any()
    anomalies = got[:, 30:] - own[30:]
    free = (got[:, 30:] > -1).all(0)
    np.testing.assert_allclose(np.cov(anomalies[:, free].T), np.cov(whole[:, 30:][:, free].T),
                               rtol=1e-9, atol=1e-13)


def test_noise_goes_only_where_it_has_a_spread_and_can_keep_the_mean(outcomes):
    x, state = members(outcomes["noise"]), SNAPSHOTS[0].ravel() * STATE
    np.testing.assert_allclose(x.mean(0), state, rtol=1e-13, atol=1e-13)
    assert (x[:, 15:] == state[15:]).all() and (x[:, :15].std(0)[WET.ravel()] > 0).all()


def test_a_lost_member_becomes_a_draw_from_the_others_which_stay_as_they_are(outcomes):
    x, free = members(outcomes["nan"]), forecast(first_members(), 2)
    others = np.delete(x, 1, 0)
    np.testing.assert_allclose(others, np.delete(free, 1, 0), rtol=1e-13, atol=1e-13)
    assert (x[1] >= others.min(0) - 1e-12).all() and (x[1] <= others.max(0) + 1e-12).all()
    inside = (x[1] > others.min(0) + 1e-9) & (x[1] < others.max(0) - 1e-9)
    anomalies = others - others.mean(0)
    fit = np.linalg.lstsq(anomalies[:, inside].T, (x[1] - others.mean(0))[inside], rcond=1e-9)[0]
    assert inside.sum() > 5 and np.abs(fit).max() > 0.01
    np.testing.assert_allclose(others.mean(0)[inside] + fit @ anomalies[:, inside], x[1][inside],
                               rtol=1e-10, atol=1e-12)
    assert [outcomes["nan 4D", layout]["replaced"] for layout in LAYOUTS] == [[(2, 1)]] * 5
    assert sum("replaced by a draw from the 3 others (1 of" in line
               for line in said(outcomes["nan"])) == 1


def test_nothing_of_a_failed_member_reaches_the_analysis_of_its_window(outcomes):
    window = [row for step in range(1, 5) for row in GAUGES[step][:3]]
    assert_moments(members(outcomes["nan 4D"]), *kalman(window, 2, members(outcomes["nan"])))
    for name in "range replaced", "raise":
        assert (members(outcomes[name]) == members(outcomes["nan 4D"])).all()
    assert members(outcomes["allowed"]).max() > 1e5


@pytest.mark.parametrize("name, words", [
    ("no clock", ["InputError", "observations.1.file", "a second time", "schedule.start"]),
    ("no clock for the name", ["InputError", "observations.1.file", "needs schedule.start"]),
    ("missing day", ["InputError", "day_20200302.csv"]),
    ("kelvin", ["InputError", "273 above the forecast"]),
    ("no such day", ["InputError", "schedule.start"]),
    ("too few", ["InputError", "ensemble.files", "hold 2 states; expected 4"]),
    ("southward", ["InputError", "southward.nc", "y coordinates of t"]),
    ("upward", ["InputError", "upward.nc", "levels in reverse"]),
    ("unnamed members", ["InputError", "stacked.nc", "ensemble.member_dimension"]),
    ("holed", ["InputError", "holed.nc", "t has no value at"]),
    ("typo", ["InputError", "fields.tt.valid_range", "no field"]),
    ("by group", ["InputError", "gauge of step 1", "than the first group"]),
    ("wild", ["DivergenceError: member 1", "t reaches -1e+12", "fields.t.valid_range"]),
    ("range", ["DivergenceError: member 1", "t reaches 45", "step 2"]),
    ("raise on one rank", ["member 1 on rank 0", "the solver has failed"]),
    ("limit", ["DivergenceError: member 0", "ensemble.replacement_limit is 1"]),
    ("too many", ["DivergenceError", "needs 2 others"]),
    ("other clock", ["InputError", "part.nc", "2020-02-29T00:00:00", "schedule.start"]),
])
def test_what_is_wrong_gives_one_error_on_all_ranks(outcomes, name, words):
    error, *others = outcomes[name]["errors"]
    assert error and others == [error] * 3
    assert all(word in error for word in words), error


@pytest.mark.parametrize("name, words", [
    ("wrong year", "all.csv has none after 2021-02-28T00:00:00"),
    ("no clock", "its times are ignored"),
    ("late start", "call start_ensemble"),
    ("idle keys", "ensemble.sampling, output.feedback have no effect"),
    ("twins", "all 4 members are identical"),
    ("a pair", "only 3 of the 4 differ"),
    ("rejected", "99 of the 100 observations gauge were rejected: 99 off_grid"),
])
def test_what_is_doubtful_gives_one_warning(outcomes, name, words):
    assert sum(words in line for line in said(outcomes[name])) == 1, said(outcomes[name])


def test_the_results_are_those_of_numpy(outcomes, folder):
    before, after = forecast(first_members(), 1), members(outcomes["shorter"])
    used = [row for step in (1, 2) for row in GAUGES[step][:3]]
    middle = kalman(used[:3], 2)[0]
    maps = contents(folder / "again/diagnostics/statistics_000002.nc")
    for name, expected in [("mean", after.mean(0)), ("spread", after.std(0, ddof=1)),
                           ("increment", after.mean(0) - middle)]:
        np.testing.assert_allclose(np.append(maps[f"t_{name}"], maps[f"s_{name}"]),
                                   np.where(STATE, expected, np.nan), rtol=1e-10, atol=1e-12)
    assert all((maps[name] == values).all() for name, values in {"x": X, "y": Y, "z": Z}.items())
    field = rows_of(folder / "again/series/fields.csv")[-1]
    assert float(field["spread_analysis"]) == pytest.approx(
        np.sqrt(after[:, 30:].var(0, ddof=1).mean()), rel=1e-12)

    observed = before[:, [31, 38, 40]]
    departures = observed.mean(0) - [value for _, _, value in used[:3]]
    gains = np.linalg.eigvalsh(np.cov(observed.T)) / 0.25
    signal_map = contents(folder / "again/diagnostics/statistics_000001.nc")["s_dfs"]
    np.testing.assert_allclose(signal_map, (gains / (1 + gains)).sum(), rtol=1e-9)
    feedback = contents(folder / "again/diagnostics/feedback_000001.nc")
    assert feedback["status"].tolist() == [0, 0, 0, 2] and feedback["step"].tolist() == [1] * 4
    np.testing.assert_allclose(feedback["forecast_mean"][:3], observed.mean(0), rtol=1e-12)
    scores = [departures.mean(), np.sqrt((departures ** 2).mean()),
              np.sqrt(observed.var(0, ddof=1).mean())]
    row = rows_of(folder / "again/series/observations.csv")[0]
    np.testing.assert_allclose([float(row[f"{name}_forecast"]) for name in (
        "bias", "rmse", "spread")], scores, rtol=1e-12)
    line = (f"step 1: 3 used, 1 rejected (1 off_grid); gauge: innovation {-scores[0]:.3g}, "
            f"rms {scores[1]:.3g}, spread {scores[2]:.3g}; ")
    assert any(text.startswith(line) for text in said(outcomes["shorter"], "information"))


def test_a_new_run_leaves_nothing_of_the_one_before(outcomes, folder):
    assert len(list((folder / "again/diagnostics").iterdir())) == 4
    assert summary_of(folder / "again")["observations"] == {"used": 6, "rejected": 2}


def test_the_results_are_the_same_on_any_layout_and_over_a_restart(outcomes, folder):
    def results(directory):
        summary = summary_of(directory)
        for key in "ranks", "groups", "seconds", "configuration":
            del summary[key]
        analyses = [row | {"seconds": 0} for row in rows_of(directory / "series/analyses.csv")]
        return [summary, analyses, rows_of(directory / "series/observations.csv"),
                rows_of(directory / "series/fields.csv"),
                {path.name: contents(path) for path in (directory / "diagnostics").iterdir()}]

    expected = results(folder / "serial")
    summary, analyses, _, _, diagnostics = expected
    assert (summary["status"], summary["time"]) == ("finished", "2020-03-01T00:00:00")
    assert summary["observations"] == {"used": 24, "rejected": 8}
    assert summary["members_replaced"] == 1
    assert [row["replaced"] for row in analyses] == ["1", "0", "0", "0"]
    assert sorted(diagnostics) == [f"{name}_00000{step}.nc" for name in ("feedback", "statistics")
                                   for step in (4, 8)]
    assert diagnostics["feedback_000008.nc"]["step"].tolist() == [7] * 4 + [8] * 4
    for other in *LAYOUTS, "parts":
        np.testing.assert_equal(results(folder / other), expected, err_msg=other)


def test_a_signal_stops_the_run_between_analyses_and_then_reaches_the_models_handler(
        outcomes, folder):
    assert outcomes["signal"]["stopped"] and outcomes["signal"]["handled"] == [True]
    summary = summary_of(folder / "signal")
    assert (summary["status"], summary["step"]) == ("stopped", 1)
    assert (members(outcomes["after the signal"]) == members(outcomes["unbroken"])).all()


def test_the_report_draws_the_series_and_says_how_the_run_ended(outcomes, folder, covey):
    def report(name):
        covey("report", folder / name)
        return Report(folder / name / "report.html")

    page = report("mixed")
    rows = rows_of(folder / "mixed/series/observations.csv")
    hours, values = page["Fit to gauge"].lines()[0]
    np.testing.assert_allclose(hours, [12, 24, 36, 48], rtol=0, atol=0.1)
    np.testing.assert_allclose(values, [float(row["rmse_forecast"]) for row in rows], rtol=0,
                               atol=0.01)
    assert "off grid" in page["Counts of gauge"].texts
    assert {"Members replaced", "Mean of t", "Analysis mean", "Innovations: gauge"} <= set(
        dict(page.figures))
    assert [page.verdicts[0], report("wild").verdicts[0], report("signal").verdicts[0]] == [
        "Finished", "Failed", "Stopped"]


ENDLESS = """
import itertools, time, covey, numpy
from mpi4py import MPI
options = {"ensemble.members": 2, "output.directory": "out", "checkpoint.file": "saved.nc",
           "schedule.analysis_interval": 10**6}
da = covey.Assimilation(MPI.COMM_WORLD, options)
da.add_field("a", numpy.full(3, 1.0 + da.group))
da.set_observations(lambda step: [covey.Observations(field="a", values=[1], errors=1, indices=[0])])
for step in itertools.count():
    da.assimilate(step)
    time.sleep(0.01)
    if da.stopped:
        break
"""


def test_a_run_is_drawn_while_it_goes_on_and_saved_when_mpirun_passes_on_a_signal(
        prefix, covey, tmp_path):
    def wait_for(path):
        while not (tmp_path / path).exists():
            assert job.poll() is None
            time.sleep(0.02)

    command = [*MPIRUN, "--timeout", "200", "-np", "2", sys.executable, "-c", ENDLESS]
    with subprocess.Popen(command, cwd=tmp_path, env=python_environment(prefix)) as job:
        try:
            wait_for("out/diagnostics/statistics_000000.nc")
            with open(tmp_path / "out/series/observations.csv", "a") as file:
                file.write("1,,a,1,")  # as a kill would leave it
            covey("report", "out")
        finally:
            job.send_signal(signal.SIGUSR1)
    page = Report(tmp_path / "out/report.html")
    assert job.returncode == 0 and summary_of(tmp_path / "out")["status"] == "stopped"
    assert page.verdicts[0] == "Not finished" and len(page["Fit to a"].lines()[0][0]) == 1
    assert contents(tmp_path / "saved.nc")["state"].shape == (2, 3)


@pytest.mark.parametrize("name", KEPT_COMPACTLY)
def test_compact_members_give_the_model_the_bits_of_full_ones(outcomes, name):
    assert members(outcomes["compact " + name]).tobytes() == members(outcomes[name]).tobytes()


def test_compact_members_are_recorded_and_restarted(outcomes, folder):
    assert np.array_equal(members(outcomes["compact second part"]), members(outcomes["floats"]))
    assert np.array_equal(members(outcomes["compact results"]), members(outcomes["results"]))
    compact, full = ((folder / name / "series/fields.csv").read_text()
                     for name in ("compact", "mixed"))
    assert compact == full


@pytest.mark.parametrize("name, cause", [
    ("compact smoother", "a smoother needs the members as doubles"),
    ("close", "close cannot be called from a callback")])
def test_what_would_lose_the_members_is_refused(outcomes, name, cause):
    assert all(cause in error for error in outcomes[name]["errors"])


def test_a_forecast_that_changes_no_member_draws_one_warning(outcomes):
    for name, count in ("copies", 1), ("longer", 0):
        assert sum("has changed no member" in text for text in said(outcomes[name])) == count
