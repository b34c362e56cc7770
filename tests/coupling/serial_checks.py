"""Run by test_coupling.py with the installed package on the path."""
import tempfile
from pathlib import Path

import covey
import numpy as np
import pytest
from mpi4py import MPI

rng = np.random.default_rng(1)
prior, values = rng.standard_normal((9, 5)), rng.standard_normal(2)


def one_call_gives_the_kalman_filter():
    after = covey.analyse(prior, prior[:, :2], values, 0.5)
    p = np.cov(prior.T)
    gain = p[:, :2] @ np.linalg.inv(p[:2, :2] + 0.25 * np.eye(2))
    mean = prior.mean(0)
    np.testing.assert_allclose(after.mean(0), mean + gain @ (values - mean[:2]), rtol=0, atol=1e-13)
    np.testing.assert_allclose(np.cov(after.T), p - gain @ p[:2], rtol=0, atol=1e-13)
    places = dict(state_at=range(5), observed_at=[0, 1])
    local = covey.analyse(prior, prior[:, :2], values, 0.5, {"localization.radius": 2}, **places)
    assert np.isfinite(local).all()
    assert (local == prior).all(0).tolist() == [False, False, False, True, True]
    with pytest.raises(covey.InputError, match="has no coordinates"):
        covey.analyse(prior, prior[:, :2], values, 0.5, {"localization.radius": 2})


def linear_run(options, source):
    state, result = np.zeros(10)[::2], np.zeros_like(prior)
    coupled = covey.Assimilation(MPI.COMM_SELF, {"ensemble.members": 9, **options})
    coupled.add_field("a", state, x=range(5))
    coupled.set_observations(source)

    def advance(member, start, end):
        for _ in range(start, end):
            state[:] = 0.9 * np.roll(state, 1) + 0.2 * state

    coupled.run(lambda k: np.copyto(state, prior[k]), advance, 3)
    coupled.for_each_member(lambda k: np.copyto(result[k], state))
    return result


def gauges(step):
    return [covey.Observations(field="a", values=step * values, errors=0.5, x=[0.5, 3])]


def a_window_ends_where_the_sequential_filter_does():
    sequential = linear_run({}, gauges)
    assert abs(sequential - linear_run({}, lambda step: [])).max() > 0.1
    window = {"schedule.analysis_interval": 3, "schedule.observation_interval": 1}
    at_once = linear_run(window, gauges)
    np.testing.assert_allclose(at_once.mean(0), sequential.mean(0), rtol=0, atol=1e-13)
    np.testing.assert_allclose(np.cov(at_once.T), np.cov(sequential.T), rtol=0, atol=1e-13)


def files_give_what_a_source_gives():
    with tempfile.TemporaryDirectory() as folder:
        for step in (1, 2, 3):
            rows = np.column_stack([[0.5, 3], step * values, [0.5, 0.5]])
            np.savetxt(Path(folder, f"{step}.csv"), rows, "%.17g", ",", header="x,value,error",
                       comments="")
        files = {"observations.1.file": folder + "/{step}.csv", "observations.1.variable": "a"}
        assert (linear_run(files, lambda step: []) == linear_run({}, gauges)).all()


def arrays_that_would_be_misread_are_refused():
    coupled = covey.Assimilation(MPI.COMM_SELF, {"ensemble.members": np.int32(2)})
    packed = np.zeros(3, [("flag", "i1"), ("value", "f8")])["value"]
    for array in (packed, np.broadcast_to(0.0, 3)):
        with pytest.raises(covey.InputError, match="writeable and aligned"):
            coupled.add_field("a", array)
    with pytest.raises(covey.InputError, match=r"mask in the shape \(2, 3\)"):
        coupled.add_field("a", np.zeros((2, 3)), mask=np.ones((3, 2)))


def warnings_go_to_the_log_or_else_to_python():
    biased, lines = {"ensemble.members": 2, "filter.rotation": "random"}, []
    coupled = covey.Assimilation(MPI.COMM_SELF, biased, log=lambda *line: lines.append(line))
    coupled.add_field("a", np.zeros(1))
    coupled.run(lambda member: None, None, 0)
    assert [severity for severity, text in lines if "is biased" in text] == ["warning"]
    with pytest.warns(UserWarning, match="is biased"):
        covey.analyse(prior, prior[:, :2], values, 0.5, biased)


arrays_that_would_be_misread_are_refused()
warnings_go_to_the_log_or_else_to_python()
one_call_gives_the_kalman_filter()
a_window_ends_where_the_sequential_filter_does()
files_give_what_a_source_gives()
