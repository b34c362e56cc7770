"""`start FILE` runs to step 9 and writes a checkpoint; `continue FILE RESULT` goes on to step 20.

The state is a volume with land, a surface and a parameter, split along y. At step 9 a share of the
last increment is still to come.
"""
import json
import sys

import covey
import numpy as np
from mpi4py import MPI

MEMBERS, NZ, NY, NX = 5, 2, 3, 4
world = MPI.COMM_WORLD
coupled = covey.Assimilation(world, {
    "ensemble.members": MEMBERS, "parallel.groups": 1, "localization.radius": 2.5,
    "schedule.analysis_interval": 4, "schedule.observation_interval": 2,
    "schedule.increment_steps": 3, "smoother.lag": 2, "inflation.adaptive": 0.5,
    "fields.rate.noise": 0.01, "diagnostics.residuals": True})
y = np.array_split(np.arange(NY), world.size)[world.rank]
at = np.arange(NZ * NY * NX).reshape(NZ, NY, NX)[:, y]
sea = at != 17
heat, height, rate = np.zeros(at.shape), np.zeros(at.shape[1:]), np.zeros(int(world.rank == 0))
coupled.add_field("heat", heat, first=[0, y[0], 0], x=range(NX), y=y, z=range(NZ), mask=sea)
coupled.add_field("height", height, first=[y[0], 0], x=np.arange(NX) + 0.5, y=y)
coupled.add_field("rate", rate, parameter=True)
coupled.set_observations(lambda step: [covey.Observations(
    field="heat", values=[2 + step / 2, 3, 9 - step / 4], errors=0.5, x=[0.5, 3, 2], y=[0, 1.5, 2],
    z=[0, 0, 1], replicated=True)])


def initialize(member: int) -> None:
    heat[:] = (member + 1) * (at + 2) % 7 * sea
    height[:] = (member + 2) * (at[0] + 1) % 5
    rate[:] = member / 8


def advance(member: int, start: int, end: int) -> None:
    source = world.allreduce(rate.sum())
    for _ in range(start, end):
        heat[:] = (0.75 * heat + 0.25 * np.roll(heat * sea, 1, 2) + height / 16 + source / 4) * sea


def collect(name: str, member: int) -> None:
    whole = np.zeros((NZ + 1, NY, NX))
    whole[:NZ, y], whole[NZ, y] = heat * sea, height
    result.setdefault(name, []).extend(world.allreduce(np.append(whole, rate.sum())).tolist())


result: dict[str, list[float]] = {}
if sys.argv[1] == "start":
    coupled.run(initialize, advance, 9)
    coupled.checkpoint(sys.argv[2])
else:
    result["restart"] = [coupled.restart(sys.argv[2])]
    for last in (12, 20):
        coupled.run(lambda member: heat.fill(np.nan), advance, last)
        coupled.for_each_member(lambda member: collect(f"state of step {last}", member))
        coupled.for_each_smoothed(2, lambda step, member: collect(f"smoothed {step}", member))
    result |= {name: [value] for name, value in coupled.statistics().items()}
    if world.rank == 0:
        with open(sys.argv[3], "w") as file:
            json.dump(result, file)
