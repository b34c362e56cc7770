"""Filters of your own. Nothing here is collective."""
import abc
import dataclasses
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._covey import InputError, Random


@dataclasses.dataclass
class Problem:
    """An analysis in ensemble space, for the whitened anomalies S (p × m) and innovations d.

    Attributes:
        gram: SᵀS.
        innovation: Sᵀd.
        observations: p.
        perturbations: SᵀE for centred standard normal E, if the filter needs it.
        state_gram: X'ᵀX' for the state's anomalies X', if the filter needs it.
        random: New numbers in each cycle, the same on all ranks and for all columns.
    """

    gram: NDArray[np.float64]
    innovation: NDArray[np.float64]
    observations: int
    perturbations: Optional[NDArray[np.float64]]
    state_gram: Optional[NDArray[np.float64]]
    random: Random

    @property
    def members(self) -> int:
        """Returns m."""
        return len(self.innovation)


class Filter(abc.ABC):
    """Covey calls `solve` once for a global analysis, and for each column of a local one.

    Attributes:
        needs_perturbations: It reads the problem's `perturbations`.
        needs_state_gram: It reads the problem's `state_gram`, which only a global analysis has.
        localizable: Its weights vary smoothly with the problem.
        kalman_mean: Its mean follows a Kalman gain, so that it can be part of a hybrid.
    """

    needs_perturbations: bool = False
    needs_state_gram: bool = False
    localizable: bool = True
    kalman_mean: bool = True

    @abc.abstractmethod
    def solve(self, problem: Problem) -> tuple[ArrayLike, ArrayLike]:
        """Solves a `problem`. Threads may call it at the same time.

        Returns `mean` and `transform`: member k becomes x̄ + X' (mean + transform[:, k]).
        """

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
        """Returns the gain's share for the anomalies, from the forecast's `variance` over the
        error's."""
