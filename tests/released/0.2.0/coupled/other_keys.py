"""Reads keys of other commands from a file and from options, runs, and prints what it reads."""
import json
from pathlib import Path

import covey
import numpy as np
from mpi4py import MPI

options = {"ensemble.members": 3, "bench.levels": 5, "output.directory": "results"}
coupled = covey.Assimilation(MPI.COMM_WORLD, options, Path(__file__).with_suffix(".toml"))
state, members = np.zeros(1), []
coupled.add_field("a", state)
coupled.set_observations(lambda step: [
    covey.Observations(field="a", indices=[0], values=[3], errors=1, replicated=True)])
coupled.run(state.fill, lambda member, start, end: None, 1)
coupled.for_each_member(lambda member: members.append(state[0]))
keys = ["twin.cycles", "model.size", "sweep.x", "bench.levels", "output.directory", "model.name",
        "twin.steps_per_cycle"]
print(json.dumps({"mean": np.mean(members), **{key: coupled.option(key) for key in keys}}))
