"""Ensemble data assimilation. Indices and members count from 0."""
from ._analyse import analyse
from ._assimilation import Assimilation
from ._covey import DivergenceError, Error, InputError, Random, version
from ._filters import Filter, Problem, SerialFilter
from ._observations import Correlation as Correlation  # noqa: F401
from ._observations import Observations
from ._types import Filters as Filters, Hook as Hook, Visit as Visit  # noqa: F401

__all__ = [
    "Assimilation", "DivergenceError", "Error", "Filter", "InputError", "Observations", "Problem",
    "Random", "SerialFilter", "analyse",
]
__version__ = version
