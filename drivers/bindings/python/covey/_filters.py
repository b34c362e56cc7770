"""Filters of your own. covey/filter.hpp explains the mathematics."""
import abc
import dataclasses
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._covey import InputError, Random


@dataclasses.dataclass
class Problem:
    """An analysis in ensemble space, for the whitened anomalies S (p × m) and innovations d."""

    gram: NDArray[np.float64]  # SᵀS
    innovation: NDArray[np.float64]  # Sᵀd
    observations: int
    perturbations: Optional[NDArray[np.float64]]
    state_gram: Optional[NDArray[np.float64]]
    random: Random

    @property
    def members(self) -> int:
        return len(self.innovation)


class Filter(abc.ABC):
    """Covey calls `solve` once for a global analysis, and for each column of a local one."""

    needs_perturbations: bool = False
    needs_state_gram: bool = False
    localizable: bool = True
    kalman_mean: bool = True

    @abc.abstractmethod
    def solve(self, problem: Problem) -> tuple[ArrayLike, ArrayLike]:
        """Returns `mean` and `transform`: member k becomes x̄ + X' (mean + transform[:, k])."""

    def _weights(self, parts: tuple[Any, ...]) -> NDArray[Any]:
        problem = Problem(*parts)
        m = problem.members
        mean, transform = self.solve(problem)
        if np.shape(mean) != (m,) or np.shape(transform) != (m, m):
            raise InputError(f"the filter must return {m} means and a {m} × {m} transform")
        return np.vstack([mean, transform])


class SerialFilter(abc.ABC):
    """Takes the observations one at a time."""

    @abc.abstractmethod
    def gain_share(self, variance: float) -> float:
        """The gain's share for the anomalies, from the forecast's variance over the error's."""
