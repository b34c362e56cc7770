"""A third component for the example air_and_sea. It has no fields, and only keeps step."""
import logging

import covey
import numpy as np
from mpi4py import MPI

logging.basicConfig(level=logging.INFO, format="%(name)s: %(message)s")
with covey.Assimilation(MPI.COMM_WORLD, file="covey.toml") as da:
    for step in range(1, 5):
        da.model_communicator.Allreduce(MPI.IN_PLACE, np.zeros(18))
        da.assimilate(step)
