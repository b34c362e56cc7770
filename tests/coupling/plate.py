"""plate.c in Python."""
import signal
import sys
import tomllib

import covey
import numpy as np
from mpi4py import MPI

NX, NY = 5, 3


class Lopsided(covey.Filter):
    needs_state_gram = True

    def __init__(self, plate):
        self.plate = plate
        self.needs_perturbations = "random" in plate.name

    def solve(self, problem):
        m = problem.members
        keep = self.plate.coupled.option("filter.options.keep")
        transform = keep * np.eye(m) + problem.state_gram / 1024
        if self.needs_perturbations:
            draw = problem.random
            noise = [[draw.uniform(i, k) + draw.normal(k, i) for k in range(m)] for i in range(m)]
            transform += problem.perturbations / 64 + np.array(noise) / 8
        mean = problem.innovation / (problem.observations + problem.gram[0, 0])
        return mean * (np.nan if "weights" in self.plate.name else 1), np.tril(transform)


class Half(covey.SerialFilter):
    def gain_share(self, variance):
        return 1 / (2 + variance)


class Plate:
    def __init__(self, name, coupled_with):
        self.name = name
        self.coupled = coupled = coupled_with({"lopsided": Lopsided(self), "half": Half()})
        model = coupled.model_communicator
        x = np.array_split(np.arange(NX), model.size)[model.rank]
        self.at = x + NX * np.arange(NY)[:, None]
        self.leads = model.rank == 0
        self.with_halo = np.full((NY + 2, len(x) + 2), -1.0)
        self.heat = self.with_halo[1:-1, 1:-1]
        self.salt = np.zeros((NY, 2 * len(x)), np.float32, order="F")[::-1, ::2]
        self.rate = np.zeros(int(self.leads))
        grid = dict(first=[0, x[0]], x=x, y=range(NY))
        coupled.add_field("heat", self.heat, mask=self.at != 8, **grid)
        coupled.add_field("salt", self.salt, **grid)
        coupled.add_field("rate", self.rate, parameter=True)
        coupled.set_static_ensemble(self.fill)
        coupled.set_hooks(self.before, self.after)
        coupled.set_observations(self.source)

    def initialize(self, member):
        self.heat[:] = np.where(self.at == 8, np.nan, (member + 1) * (self.at + 2) % 7)
        self.salt[:] = (member + 2) * (self.at + 1) % 5
        self.rate[:] = member**2
        self.in_arrays = member

    def advance(self, member, start, end):
        assert self.in_arrays == member and end == start + 1
        self.heat += 0.25 * self.salt
        if "nan" in self.name and member == 2 and self.leads:
            self.salt[0, 0] = np.nan
        if "advance" in self.name and member == 1 and not self.leads:
            raise covey.Error("the callback advance returned 7")

    def put_state(self, member):
        self.in_arrays = member

    def get_state(self, member):
        assert self.in_arrays == member
        self.in_arrays = None

    def before(self, step, member):
        self.heat[self.at == 0] += step * member

    def after(self, step, member):
        self.heat[self.at == NX] *= step + member

    def source(self, step):
        if "source" in self.name and parent.rank == 3:
            raise FileNotFoundError("gauges")
        count = 2 * self.leads
        gauges = covey.Observations(field="heat", values=[2 + step, 3], errors=[0.5, 1],
                                    x=[1.5, 4], y=[0, 2], replicated=True)
        squares = covey.Observations(name="squares", values=[9, 16][:count], errors=4,
                                     operator=lambda member: self.heat[:count, 0] ** 2)
        both = dict(field="salt", values=[1, 1000], errors=2, indices=[7, 8], replicated=True)
        if "hybrid" in self.name:
            return [covey.Observations(**both | dict(values=[1, 2]))]
        salt = covey.Observations(**both, innovation_limit=10)
        if "serial" not in self.name:
            gauges.correlation = [[1, 0.5], [0.5, 1]]
            squares.correlation = lambda a, b: 1 if a == b else 0.125 * (a + b + 1)
            salt.updates = ["salt"]
        return [gauges, squares, salt, covey.Observations(**both, assimilate=False)]

    def show(self, member):
        assert (self.with_halo[[0, -1]] == -1).all() and (self.with_halo[:, [0, -1]] == -1).all()
        indices = [*self.at.flat, *(NX * NY + self.at).flat, 2 * NX * NY]
        for index, value in zip(indices, [*self.heat.flat, *self.salt.flat, *self.rate]):
            print(f"{self.name} {member} {index} {value:.17g}")

    def show_smoothed(self, step, member):
        assert step == 1
        self.show(member)

    def fill(self, number):
        self.initialize(2 - number)
        self.in_arrays = number

    def keep_time_loop(self):
        self.initialize(self.coupled.group)
        reached = self.coupled.restart("signalled.nc") if "restart" in self.name else 0
        for step in range(reached + 1, 3):
            self.advance(self.coupled.group, step - 1, step)
            assert self.coupled.assimilate(step)
        self.show(self.coupled.group)

    def be_driven(self):
        coupled = self.coupled
        if "signal" in self.name and parent.rank == 1:
            signal.raise_signal(signal.SIGUSR1)
        if "restart" in self.name:
            assert coupled.restart("saved.nc") == 1
        for last in (1, 2):
            coupled.run(self.initialize, self.advance, last, put_state=self.put_state,
                        get_state=self.get_state)
            if "save" in self.name and last == 1:
                coupled.checkpoint("saved.nc")
        assert coupled.stopped == ("signal" in self.name)
        if "smooth" in self.name:
            assert not coupled.for_each_smoothed(2, self.show_smoothed)
            assert coupled.for_each_smoothed(1, self.show_smoothed)
        elif "spectrum" in self.name:
            for value in [*coupled.singular_values(), *coupled.growth_rates()] * (parent.rank == 0):
                print(self.name, 0, value)
        elif "statistic" in self.name:
            print(self.name, 0, coupled.statistics()["squares.innovation.mean"])
        else:
            coupled.for_each_member(self.show)


def dotted(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


world = MPI.COMM_WORLD
parent = world.Split(world.rank > 0, -world.rank)
if world.rank == 0:
    print("version 0", covey.__version__)
    sys.exit()
for name, text in zip(sys.argv[1::2], sys.argv[2::2]):
    options = dict(dotted(tomllib.loads(text)))
    try:
        plate = Plate(name, lambda filters: covey.Assimilation(parent, options, filters=filters))
        plate.keep_time_loop() if "loop" in name else plate.be_driven()
    except covey.Error as error:
        status = [covey.Error, covey.InputError, covey.DivergenceError].index(type(error)) + 1
        print(name, status, str(error).splitlines()[0])
