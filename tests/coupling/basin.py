"""A linear model that tests/program/test_coupled_runs.py runs under many configurations.

Its fields are t (2 × 3 × 5, with land) and s (3 × 5), split by rows. With a pickle of cases as its
argument it runs each, and leaves a pickle of their outcomes.
"""
import os
import pickle
import signal
import sys

import numpy as np

X, Y, Z = np.arange(5.0) * 10, np.arange(3.0) * 10, np.array([5.0, 20.0])
WET = np.arange(15).reshape(3, 5) != 13
MEMBERS = 4
# Ranks and groups. With a group for each member, the model keeps its time loop.
LAYOUTS = {"serial": (1, 1), "rows": (4, 1), "mixed": (4, 2), "uneven": (3, 3), "loop": (4, 4)}


def initial(member):
    values = np.random.default_rng(member).normal(size=(3, 3, 5))
    return 10 + values[:2], values[2]


def step_forward(t, s):
    t[:] = 0.9 * t + 0.25 * s + 1


class Run:
    """A case has `options`, `steps` and `layout`, and may have any key that is looked up here."""

    def __init__(self, case, ranks):
        self.case, self.ranks, self.log = case, ranks, []
        options = {"ensemble.members": MEMBERS, "parallel.groups": LAYOUTS[case["layout"]][1],
                   **case["options"]}
        self.da = covey.Assimilation(ranks, options, log=lambda *line: self.log.append(line))
        self.model = self.da.model_communicator
        rows = np.array_split(np.arange(3), self.model.size)[self.model.rank]
        self.rows = slice(rows[0], rows[-1] + 1) if len(rows) else slice(3, 3)
        self.t = np.zeros((2, len(rows), 5), case.get("type_of_t", float))
        self.s = np.zeros((len(rows), 5))
        place = {"x": X, "y": Y[self.rows]}
        self.da.add_field("t", self.t, first=[0, self.rows.start, 0], z=Z, mask=WET[self.rows],
                          **place)
        self.da.add_field("s", self.s, first=[self.rows.start, 0], **place)
        self.da.set_observations(self.observations)
        self.members, self.replaced = np.zeros((MEMBERS, 3, 3, 5)), []

    def observations(self, step):
        if step not in self.case.get("observed", {}):
            return []
        x, y, values = np.transpose(self.case["observed"][step])
        values = values + self.case.get("by_group", 0) * self.da.group
        mine = slice(self.model.rank, None, self.model.size)
        return [covey.Observations(field="s", name="gauge", values=values[mine], errors=0.5,
                                   x=x[mine], y=y[mine], ids=np.arange(len(x))[mine])]

    def initialize(self, member):
        t, s = initial(self.case.get("seeds", range(MEMBERS))[member])
        self.t[:], self.s[:] = t[:, self.rows], s[self.rows]

    def advance(self, member, start, end):
        if self.da.replaced and self.model.rank == 0:
            self.replaced.append((start, member))
        for step in range(start + 1, end + 1):
            step_forward(self.t.copy() if "copies" in self.case else self.t, self.s)
            self.model.Barrier()
            fault = self.case.get("faults", {}).get((step, member))
            if fault == "raise" or (fault == "raise on one rank" and self.model.rank == 0):
                raise ArithmeticError("the solver has failed")
            if fault == "close":
                self.da.close()
            if isinstance(fault, float) and self.rows.start == 0:
                self.t[1, 0, 2] = fault
            if step == self.case.get("signal") and self.ranks.rank == self.ranks.size - 1:
                os.kill(os.getpid(), signal.SIGUSR1)

    def keep(self, member):
        self.members[member, :2, self.rows], self.members[member, 2, self.rows] = self.t, self.s

    def loop(self, first):
        if "restart" not in self.case:
            self.initialize(self.da.group)
            if self.case.get("starts", True):
                self.da.start_ensemble()
        for step in range(first + 1, self.case["steps"] + 1):
            self.advance(self.da.group, step - 1, step)
            self.da.assimilate(step)
            if self.da.stopped:
                break
        self.keep(self.da.group)

    def finish(self):
        first = self.da.restart(self.case["restart"]) if "restart" in self.case else 0
        if self.case["layout"] == "loop":
            self.loop(first)
        else:
            self.da.run(self.initialize, self.advance, self.case["steps"])
            self.da.for_each_member(self.keep)


def outcome(case, ranks):
    run, error, handled = None, None, []
    signal.signal(signal.SIGUSR1, lambda *_: handled.append(
        os.path.exists(case["options"]["checkpoint.file"])))
    try:
        run = Run(case, ranks)
        run.finish()
    except covey.Error as failure:
        error = f"{type(failure).__name__}: {failure}"
    found = {"errors": ranks.allgather(error)}
    if run:
        members = ranks.allreduce(run.members)
        members[:, :2, ~WET] = 0
        found |= {"members": members.reshape(MEMBERS, -1), "log": ranks.allreduce(run.log),
                  "replaced": ranks.allreduce(run.replaced), "handled": ranks.allreduce(handled),
                  "statistics": run.da.statistics(), "stopped": run.da.stopped}
        run.da.close()
    return found


if __name__ == "__main__":
    import covey
    from mpi4py import MPI

    world, outcomes = MPI.COMM_WORLD, {}
    with open(sys.argv[1], "rb") as file:
        cases = pickle.load(file)
    for name, one in cases.items():
        takes_part = world.rank < LAYOUTS[one["layout"]][0]
        some = world.Split(takes_part)
        if takes_part:
            outcomes[name] = outcome(one, some)
        some.Free()
    if world.rank == 0:
        with open(sys.argv[1], "wb") as file:
            pickle.dump(outcomes, file)
