"""Twin experiments for the methods that need faulty observations, skewness or levels.

    python3 gains.py [CYCLES]

prints the RMSE of the analysis mean, with each method and without, over the last 3/4 of the cycles.
"""
import sys
from typing import Any, Callable

import covey
import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

Array = NDArray[np.float64]
Fields = dict[str, Array]
Options = dict[str, Any]
Observe = Callable[[Fields, Fields, np.random.Generator], list[covey.Observations]]

CYCLES = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
SIZE, STEP = 40, 0.05
AT = np.arange(SIZE)
NEXT, LAST, SECOND_LAST = (AT + 1) % SIZE, AT - 1, AT - 2
SMOOTH = np.exp(-(((AT - AT[:, None] + SIZE / 2) % SIZE - SIZE / 2) / 5)**2)
LOCAL: Options = {"ensemble.members": 12, "localization.radius": 14, "inflation.prior": 1.04}


def advance(fields: Fields, random: np.random.Generator) -> None:
    """One step of the wind x, and of any plankton, whose logarithm is smooth red noise."""
    def tendency(v: Array) -> Array:
        return np.asarray((v[NEXT] - v[SECOND_LAST]) * v[LAST] - v + 8)

    if "plankton" in fields:
        growth = np.exp(0.25 * SMOOTH @ random.normal(size=SIZE))
        fields["plankton"][:] = np.maximum(fields["plankton"], 0.01)**0.8 * growth
    x = fields["x"]
    first = tendency(x)
    second = tendency(x + STEP / 2 * first)
    third = tendency(x + STEP / 2 * second)
    x += STEP / 6 * (first + 2 * (second + third) + tendency(x + STEP * third))


def report(label: str, errors: Array) -> None:
    print(f"{label}: {np.sqrt((errors[CYCLES // 4:]**2).mean(1)).mean():.4f}", flush=True)


def twin(label: str, observe: Observe, options: Options, second_field: str = "",
         column: bool = False) -> None:
    """`observe(truth, member, random)` gives a cycle's sets. In a `column`, points are levels."""
    random = np.random.default_rng(1)
    names = ["x", second_field] if second_field else ["x"]
    truth, member = ({name: np.zeros(SIZE) for name in names} for _ in range(2))
    truth["x"] += random.normal(size=SIZE)
    for _ in range(500):
        advance(truth, random)
    coupled = covey.Assimilation(MPI.COMM_SELF, options, log=lambda severity, message: None)
    coupled.set_geometry(period_x=SIZE)
    for name, values in member.items():
        if column:
            coupled.add_field(name, values.reshape(SIZE, 1, 1), x=[0], y=[0], z=AT)
        else:
            coupled.add_field(name, values, x=AT)
    scored = "plankton" if "plankton" in names else "x"
    means, truths = np.zeros((2, CYCLES + 1, SIZE))

    def start(number: int) -> None:
        for name in names:
            member[name][:] = truth[name] + (random.normal(size=SIZE) if name == "x" else 0)

    def sets(step: int) -> list[covey.Observations]:
        advance(truth, random)
        return observe(truth, member, random)

    def score(step: int, number: int) -> None:
        means[step] += member[scored] / coupled.members
        truths[step] = truth[scored]

    coupled.set_observations(sets)
    coupled.set_hooks(after=score)
    coupled.run(start, lambda number, first, last: advance(member, random), CYCLES)
    report(label, means - truths)
    if scored == "plankton":
        report(f"{label}, of the logarithm", np.log(means.clip(0.01) / truths.clip(0.01)))


def points(name: str, field: str, at: Any, values: Array, random: np.random.Generator,
           error: float = 1) -> covey.Observations:
    noisy = values[at] + random.normal(0, error, len(at))
    return covey.Observations(name=name, field=field, indices=at, values=noisy, errors=error)


def gross(truth: Fields, member: Fields, random: np.random.Generator) -> list[covey.Observations]:
    """One observation in twenty has a further error of 10."""
    wrong = random.normal(0, 10, SIZE) * (random.random(SIZE) < 0.05)
    return [points("wind", "x", AT, truth["x"] + wrong, random)]


def offset(truth: Fields, member: Fields, random: np.random.Generator) -> list[covey.Observations]:
    """Every second observation is too high by 1."""
    return [points("good", "x", AT[::2], truth["x"], random),
            points("biased", "x", AT[1::2], truth["x"] + 1, random)]


def wave(truth: Fields, member: Fields, random: np.random.Generator) -> list[covey.Observations]:
    """The bias is one sine wave around the ring."""
    biased = points("biased", "x", AT, truth["x"] + np.sin(2 * np.pi * AT / SIZE), random)
    biased.indices, biased.x = None, AT
    biased.operator = lambda number: member["x"] + member.get("bias", 0)
    return [biased]


def blooms(truth: Fields, member: Fields, random: np.random.Generator) -> list[covey.Observations]:
    return [points("wind", "x", AT, truth["x"], random),
            points("colour", "plankton", AT[::4], truth["plankton"], random, 0.3)]


DEEP = np.exp(-((AT - AT[::2, None]) / 3)**2)


def layers(truth: Fields, member: Fields, random: np.random.Generator) -> list[covey.Observations]:
    """Sums over deep layers, which have no height."""
    values = DEEP @ truth["x"] + random.normal(0, 0.3, len(DEEP))
    return [covey.Observations(values=values, errors=0.3, x=np.zeros(len(DEEP)),
                               operator=lambda number: DEEP @ member["x"])]


twin("gross errors", gross, LOCAL)
twin("gross errors, K-factor", gross, LOCAL | {"sets.wind.k_factor": 2})
twin("gross errors, error factor", gross, LOCAL | {"sets.wind.error_factor": 2.4})

twin("offset", offset, LOCAL)
twin("offset, constant bias", offset, LOCAL | {"sets.biased.bias_error": 1})
twin("wave", wave, LOCAL)
twin("wave, bias field", wave,
     LOCAL | {"fields.bias.persistence": 0.999, "fields.bias.climate_spread": 0.5}, "bias")

POSITIVE = LOCAL | {"ensemble.members": 40, "fields.plankton.minimum": 0}
for transform in "none", "anamorphosis", "log":
    twin(f"blooms, {transform}", blooms, POSITIVE | {"fields.plankton.transform": transform},
         "plankton")

COLUMN = LOCAL | {"localization.vertical_radius": 20}
twin("layers", layers, COLUMN, column=True)
twin("layers, getkf", layers, COLUMN | {"filter.method": "getkf"}, column=True)
