"""The C, Fortran and Python interfaces, through the programs of tests/coupling.

Each solves a problem on a 5 × 3 plate with 3 members, on a parent communicator that is not the
world. Its state is a double field with a halo and land, a strided float field and a parameter.
"""
import collections
import subprocess
import sys

import numpy as np
import pytest
from conftest import MPIRUN
from installation import ROOT, build, call, python_environment, require_fortran

PROGRAMS = ROOT / "tests" / "coupling"
RANKS = 6
HEAT, SALT, LAND = slice(0, 15), slice(15, 30), 8
OWN = "filter.method = 'lopsided'"
CASES = {
    "loop": "",
    "driven": "parallel.groups = 2",
    "filter": OWN,
    "random": OWN,
    "serial": "filter.method = 'half'",
    "save": "",
    "restart": "parallel.groups = 2",
    "signal": "checkpoint.file = 'signalled.nc'",
    "restart-loop": "",
    "smooth": "smoother.lag = 2",
    "statistic": "",
    "spectrum": "",
    "spectrum-bred": "dynamics.rescale = 'breeding'\ndynamics.amplitude = 2",
    "hybrid": "hybrid.members = 3\nhybrid.weight = 0.5",
    "hybrid-off": "",
    "advance": "",
    "nan": "",
    "nan-loop": "",
    "source": "",
    "weights": OWN,
    "misspelt": "filter.method = 'lopsidde'",
    "key": "inflation.forgetting = 2",
}


def etkf(s, d, x):
    roots, vectors = np.linalg.eigh(2 * np.eye(3) + s.T @ s)
    return (vectors / roots) @ vectors.T @ s.T @ d, (vectors * np.sqrt(2 / roots)) @ vectors.T


def lopsided(s, d, x):
    return s.T @ d / (len(d) + s[:, 0] @ s[:, 0]), np.tril(0.75 * np.eye(3) + x.T @ x / 1024)


def half_gain(s, d, x):
    mean, transform = np.zeros(3), np.eye(3)
    for row, innovation in zip(s, d):
        now = row @ transform
        variance = now @ now / 2
        gain = transform @ now / (2 * (1 + variance))
        mean = mean + gain * (innovation - row @ mean)
        transform = transform - np.outer(gain, now) / (2 + variance)
    return mean, transform


def plate_by_numpy(solve):
    """The last analysis, the first one smoothed, and the innovations of the squares."""
    innovations = []
    k, at = np.arange(3), np.arange(15)[:, None]
    x = np.vstack([(k + 1) * (at + 2) % 7, (k + 2) * (at + 1) % 5, k**2]).astype(float)
    x[LAND] = 0
    covariance = np.diag([0.25, 1, 16, 16, 4])
    if solve is not half_gain:
        covariance[[0, 1, 2, 3], [1, 0, 3, 2]] = 0.25, 0.25, 4, 4
    for step in (1, 2):
        x[HEAT] += 0.25 * x[SALT] * (at != LAND)
        x[0] += step * k
        observed = np.array([(x[1] + x[2]) / 2, x[14], x[0] ** 2, x[5] ** 2, x[15 + 7]])
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        s = whiten @ (observed - observed.mean(1)[:, None])
        d = whiten @ ([2 + step, 3, 9, 16, 1] - observed.mean(1))
        anomalies = x - x.mean(1)[:, None]
        innovations += list([9, 16] - observed.mean(1)[2:4])

        def analysis(members):
            centre, results = members.mean(1)[:, None], []
            for count in (5 if solve is half_gain else 4, 5):  # the last set updates salt alone
                mean, transform = solve(s[:count], d[:count], anomalies)
                results.append(centre + (members - centre) @ (transform + mean[:, None]))
            results[0][SALT] = results[1][SALT]
            return results[0]

        x = analysis(x)
        if step == 1:
            first = x.copy()
        x[SALT] = x[SALT].astype(np.float32)
        x[5] *= step + k
    smoothed = analysis(first)
    smoothed[SALT] = smoothed[SALT].astype(np.float32)
    x[LAND] = smoothed[LAND] = np.nan
    return x, smoothed, innovations


@pytest.fixture(scope="module")
def outputs(prefix, tmp_path_factory):
    """Runs all cases once in a language. Returns each case's lines, in three parts."""
    folder = tmp_path_factory.mktemp("plate")
    build(PROGRAMS, prefix, folder)
    common = "ensemble.members = 3\nfilter.options.keep = 0.75\n"
    arguments = [word for name, options in CASES.items() for word in (name, common + options)]
    known = {}

    def run(language):
        if language in known:
            return known[language]
        command, environment = [folder / f"plate_{language}"], None
        if language == "fortran":
            require_fortran(prefix)
        if language == "python":
            command = [sys.executable, "-m", "mpi4py", PROGRAMS / "plate.py"]
            environment = python_environment(prefix)
        to_own_file = ["sh", "-c", 'exec "$@" > $$.out', "sh"]
        place = tmp_path_factory.mktemp(language)
        call(*MPIRUN, "-np", RANKS + 1, *to_own_file, *command, *arguments, env=environment,
             cwd=place)
        known[language] = collections.defaultdict(list)
        for file in place.glob("*.out"):
            for line in file.read_text().splitlines():
                name, number, rest = line.split(maxsplit=2)
                known[language][name].append((int(number), rest))
        return known[language]

    return run


def state(lines):
    assert len(lines) == 31 * 3, lines
    x = np.full((31, 3), np.nan)
    for member, rest in lines:
        x[int(rest.split()[0]), member] = float(rest.split()[1])
    assert np.isfinite(np.delete(x, LAND, 0)).all()
    return x


def assert_close(got, expected):
    np.testing.assert_allclose(got, expected, rtol=1e-11, atol=1e-11)


each_language = pytest.mark.parametrize("language", ["c", "fortran", "python"])


@each_language
@pytest.mark.parametrize(
    "case, solve", [("loop", etkf), ("filter", lopsided), ("serial", half_gain)]
)
def test_the_analysis_is_that_of_numpy(outputs, language, case, solve):
    assert_close(state(outputs(language)[case]), plate_by_numpy(solve)[0])


@each_language
def test_the_smoothed_state_and_the_statistics_are_those_of_numpy(outputs, language):
    _, smoothed, innovations = plate_by_numpy(etkf)
    assert_close(state(outputs(language)["smooth"]), smoothed)
    means = [float(mean) for _, mean in outputs(language)["statistic"]]
    assert_close(means, [np.mean(innovations)] * RANKS)


@each_language
def test_singular_values_are_those_of_numpy_and_growth_rates_those_of_c(outputs, language):
    def numbers(language, case):
        return [float(value) for _, value in outputs(language)[case]]

    x = np.delete(plate_by_numpy(etkf)[0], LAND, 0)
    assert_close(numbers(language, "spectrum"), np.linalg.svd(x - x.mean(1)[:, None])[1][:2])
    bred = numbers(language, "spectrum-bred")
    assert len(bred) == 4 and bred == numbers("c", "spectrum-bred")


@each_language
def test_both_ways_to_couple_restarts_and_all_languages_give_the_same_bits(outputs, language):
    for case in ("loop", "driven", "save", "restart", "restart-loop"):
        same = state(outputs(language)[case]) == state(outputs("c")["loop"])
        assert np.delete(same, LAND, 0).all(), case


@pytest.mark.parametrize("language", ["fortran", "python"])
@pytest.mark.parametrize("case, without", [("random", "filter"), ("hybrid", "hybrid-off")])
def test_random_numbers_and_static_states_count_as_in_c(outputs, language, case, without):
    got = state(outputs(language)[case])
    assert_close(got, state(outputs("c")[case]))
    assert not np.allclose(got[0], state(outputs("c")[without])[0])


@each_language
@pytest.mark.parametrize("case, status, member, words", [
    ("advance", 1, 1, ["on rank 3:", "advance returned 7"]),
    ("nan", 3, 2, ["on rank 4: the field salt holds a value that is not finite"]),
    ("nan-loop", 3, 2, ["on rank 4: the field salt holds a value that is not finite"]),
    ("source", 1, None, ["the observations of step 1 on rank 3:"]),
    ("weights", 3, None, ["the filter on rank 0:", "a weight that is not finite"]),
    ("misspelt", 2, None, ["filter.method", "lopsided"]),
    ("key", 2, None, ["inflation.forgetting"]),
])
def test_a_failure_gives_one_error_on_all_ranks(outputs, language, case, status, member, words):
    lines = outputs(language)[case]
    assert lines == [(status, lines[0][1])] * RANKS
    assert all(word in lines[0][1] for word in words), lines[0]
    if member is not None:
        assert lines[0][1].startswith(f"member {member + (language == 'fortran')} ")


@each_language
def test_the_version_is_the_programs(outputs, language, prefix):
    version = call(prefix / "bin" / "covey", "--version").split()[1]
    assert outputs(language)["version"] == [(0, version)]


@pytest.mark.parametrize("script, ranks", [("serial_checks.py", 1), ("parallel_checks.py", 4)])
def test_python_passes_its_checks(script, ranks, prefix):
    call(*MPIRUN, "-np", ranks, sys.executable, "-m", "mpi4py", PROGRAMS / script,
         env=python_environment(prefix))


def test_a_model_that_fails_on_one_rank_inside_its_own_collective_ends_the_job(prefix):
    script = """
import covey, numpy
from mpi4py import MPI
options = {"ensemble.members": 2, "parallel.groups": 1, "parallel.failure_timeout": 0.5}
coupled = covey.Assimilation(MPI.COMM_WORLD, options)
model = coupled.model_communicator
coupled.add_field("a", numpy.zeros(1), first=[model.rank])
coupled.run(lambda member: (1 / (1 - model.rank), model.Barrier()), None, 1)
"""
    command = [*MPIRUN, "-np", "2", sys.executable, "-c", script]
    done = subprocess.run(
        command, env=python_environment(prefix), capture_output=True, text=True, timeout=120
    )
    assert done.returncode != 0
    assert "member 0 on rank 1: ZeroDivisionError" in done.stderr
