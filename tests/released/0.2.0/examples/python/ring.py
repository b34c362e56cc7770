"""The ring of the C++ example, driven through callbacks. Run it on any number of ranks."""
import covey
import numpy as np
from mpi4py import MPI

options = {"ensemble.members": 4, "localization.radius": 4, "schedule.analysis_interval": 2}
assimilation = covey.Assimilation(MPI.COMM_WORLD, options)
rank, ranks = assimilation.model_communicator.rank, assimilation.model_communicator.size
first = 12 * rank // ranks
positions = np.arange(first, 12 * (rank + 1) // ranks)
heat = np.zeros(len(positions))


def initialize(member: int) -> None:
    heat[:] = (member + 1) * (positions + 2) % 7


def advance(member: int, start: int, end: int) -> None:
    for _ in range(start, end):
        heat[:] = 0.75 * heat + 0.25


def show(member: int) -> None:
    if first == 0 and len(heat) > 0:
        print(f"member {member}: {heat[0]:.17g}\n", end="")


gauges = covey.Observations(field="heat", values=[2, 3], errors=0.5, x=[1.5, 11.5], replicated=True)
assimilation.set_geometry(period_x=12)
assimilation.add_field("heat", heat, first=[first], x=positions)
assimilation.set_observations(lambda step: [gauges])
assimilation.run(initialize, advance, 4)
assimilation.for_each_member(show)
