"""Runs 0.2.0/coupled/model.py with the equivalents that release 0.2.0 took within a window.

That release compared an observation between two analyses with a state that still lacked shares of
the last increment. Here a callback brings those values back, so that all else can be held against
the stored results.
"""
import dataclasses
import runpy
from pathlib import Path

import covey
import numpy as np
from mpi4py import MPI

INTERVAL = 4
# The cells (z, y, x) that each observation is the mean of.
CELLS = [[(0, 0, 0), (0, 0, 1)], [(0, 1, 3), (0, 2, 3)], [(1, 2, 2)]]


class AsReleased(covey.Assimilation):
    def add_field(self, name, values, **described):
        if name == "heat":
            self.heat, self.rows, self.seen = values, described["y"], {}
        super().add_field(name, values, **described)

    def equivalents(self):
        whole = np.zeros((2, 3, 4))
        whole[:, self.rows] = self.heat
        whole = MPI.COMM_WORLD.allreduce(whole)
        return [np.mean([whole[cell] for cell in cells]) for cells in CELLS]

    def set_observations(self, source):
        def sets(step):
            changes = {} if step % INTERVAL == 0 else {"operator": self.seen.__getitem__}
            return [dataclasses.replace(one, **changes) for one in source(step)]

        super().set_observations(sets)

    def run(self, initialize, advance, last_step):
        def advance_and_look(member, start, end):
            advance(member, start, end)
            self.seen[member] = self.equivalents()

        super().run(initialize, advance_and_look, last_step)


setattr(covey, "Assimilation", AsReleased)
runpy.run_path(str(Path(__file__).parent / "0.2.0" / "coupled" / "model.py"))
