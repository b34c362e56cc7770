"""Ensemble data assimilation. The C++ headers explain the concepts; indices count from 0."""
import dataclasses
import os
from typing import Any, Callable, Iterable, Mapping, Optional, Sequence

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike, NDArray

from ._covey import Coupling, DivergenceError, Error, InputError

__all__ = ["Assimilation", "DivergenceError", "Error", "InputError", "Observations", "analyse"]

Hook = Callable[[int, int], None]


@dataclasses.dataclass(kw_only=True)
class Observations:
    """One set: `operator(member)` if given, else `field` at `indices`, else at x, y and z."""

    values: ArrayLike
    errors: ArrayLike
    field: str = ""
    x: Optional[ArrayLike] = None
    y: Optional[ArrayLike] = None
    z: Optional[ArrayLike] = None
    indices: Optional[ArrayLike] = None
    operator: Optional[Callable[[int], ArrayLike]] = None
    ids: Optional[ArrayLike] = None
    replicated: bool = False


class Assimilation:
    """Couples a parallel model. `options` are dotted keys, which override the TOML `file`."""

    def __init__(
        self, parent: Any, options: Optional[Mapping[str, Any]] = None, file: Any = ""
    ) -> None:
        self._coupling = Coupling(parent.py2f(), os.fspath(file), dict(options or {}))
        handle, group, members = self._coupling.layout()
        self.model_communicator: Any = MPI.Intracomm(MPI.Comm.f2py(handle))
        self.group: int = group
        self.members: int = members

    def set_geometry(
        self, spherical: bool = False, period_x: float = 0, period_y: float = 0
    ) -> None:
        self._coupling.set_geometry(spherical, period_x, period_y)

    def add_field(
        self,
        name: str,
        values: NDArray[Any],
        *,
        first: Optional[Sequence[int]] = None,
        x: Optional[ArrayLike] = None,
        y: Optional[ArrayLike] = None,
        z: Optional[ArrayLike] = None,
        mask: Optional[ArrayLike] = None,
        indices: Optional[ArrayLike] = None,
        point_x: Optional[ArrayLike] = None,
        point_y: Optional[ArrayLike] = None,
    ) -> None:
        """Adds a view, indexed [x], [y, x] or [z, y, x], that Covey then updates in place.

        `first` holds the global indices of its first element, in the same order. `mask` is
        False on land.
        """
        if values.dtype not in (np.float32, np.float64) or not 1 <= values.ndim <= 3:
            raise InputError(f"field {name}: expected float32 or float64 in 1 to 3 dimensions")
        if first is not None and len(first) != values.ndim:
            raise InputError(f"field {name}: expected one first index for each dimension")
        described = dict(
            name=name, first=[*reversed(() if first is None else first), 0, 0, 0], x=x, y=y, z=z,
            mask=mask, indices=indices, point_x=point_x, point_y=point_y,
        )
        self._coupling.add_field(values[(None,) * (3 - values.ndim)].T, described)

    def set_observations(self, source: Callable[[int], Iterable[Observations]]) -> None:
        """`source(step)` gives the sets of a step."""
        self._coupling.set_observations(lambda step: [vars(one) for one in source(step)])

    def set_hooks(self, before: Optional[Hook] = None, after: Optional[Hook] = None) -> None:
        """Each is called with the step and the member that the arrays hold."""
        self._coupling.set_hooks(before, after)

    def assimilate(self, step: int) -> bool:
        """For a model with its own time loop. Returns whether it has analysed."""
        return bool(self._coupling.assimilate(step))

    def run(
        self,
        initialize: Callable[[int], None],
        advance: Callable[[int, int, int], None],
        last_step: int,
    ) -> None:
        """Drives the model through `initialize(member)` and `advance(member, start, end)`."""
        self._coupling.run((initialize, advance), last_step)

    def for_each_member(self, visit: Callable[[int], None]) -> None:
        """After `run`: calls `visit(member)` while the arrays hold each member of this group."""
        self._coupling.for_each_member(visit)


def analyse(
    ensemble: ArrayLike,
    observed: ArrayLike,
    values: ArrayLike,
    errors: ArrayLike,
    options: Optional[Mapping[str, Any]] = None,
    *,
    state_at: Optional[ArrayLike] = None,
    observed_at: Optional[ArrayLike] = None,
) -> NDArray[np.float64]:
    """One serial analysis of `ensemble` (m × n), whose observed part is `observed` (m × p).

    Localization needs the positions `state_at` and `observed_at`: x, or rows of (x, y).
    """
    members, equivalents = np.array(ensemble, float), np.asarray(observed, float)
    if members.ndim != 2 or equivalents.shape != (len(members), np.size(values)):
        raise InputError("expected an m × n ensemble, m × p observed values and p observations")

    def x_and_y(places: Optional[ArrayLike]) -> list[Any]:
        columns = [] if places is None else list(np.atleast_2d(np.asarray(places, float).T))
        return [*columns, None, None][:2]

    state = np.empty(members.shape[1])
    coupled = Assimilation(MPI.COMM_SELF, {**(options or {}), "ensemble.members": len(members)})
    x, y = x_and_y(state_at)
    coupled.add_field("state", state, point_x=x, point_y=y)
    x, y = x_and_y(observed_at)
    given = Observations(values=values, errors=errors, x=x, y=y, operator=equivalents.__getitem__)
    coupled.set_observations(lambda step: [given])
    coupled.run(lambda k: np.copyto(state, members[k]), lambda k, start, end: None, 1)
    coupled.for_each_member(lambda k: np.copyto(members[k], state))
    return members
