"""Ensemble data assimilation. The C++ headers explain the concepts; indices count from 0."""
import dataclasses
import os
import warnings
from typing import Any, Callable, Iterable, Mapping, Optional, Sequence, Union

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike, NDArray

from ._covey import Coupling, DivergenceError, Error, InputError, Random, version
from ._filters import Filter, Problem, SerialFilter

__all__ = [
    "Assimilation", "DivergenceError", "Error", "Filter", "InputError", "Observations", "Problem",
    "Random", "SerialFilter", "analyse",
]
__version__ = version

Hook = Callable[[int, int], None]
Visit = Callable[[int], None]
Correlation = Union[ArrayLike, Callable[[int, int], float]]
Filters = Mapping[str, Union[Filter, SerialFilter]]


@dataclasses.dataclass(kw_only=True)
class Observations:
    """One set: `operator(member)` if given, else `field` at `indices`, else at x, y and z.

    `correlation`, of the errors, is a function of two ids or a matrix indexed by them.
    """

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
    name: str = ""
    correlation: Optional[Correlation] = None
    assimilate: bool = True
    radius: float = 0
    updates: Sequence[str] = ()
    innovation_limit: float = 0

    def _described(self) -> dict[str, Any]:
        name = self.name or self.field
        if self.correlation is not None and not callable(self.correlation):
            shape = np.shape(self.correlation)
            if len(shape) != 2 or shape[0] != shape[1]:
                raise InputError(f"observations {name}: expected a square matrix of correlations")
        updates = [self.updates] if isinstance(self.updates, str) else list(self.updates)
        return {**vars(self), "name": name, "updates": updates}


def _plain(value: Any) -> Any:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _warn(severity: str, message: str) -> None:
    if severity != "information":
        warnings.warn(message)


class Assimilation:
    """Couples a parallel model. `options` are dotted keys, which override the TOML `file`.

    `filters` are further choices of `filter.method`. `log(severity, message)` takes "information",
    "warning" and "error"; by default the last two become Python's warnings.
    """

    def __init__(
        self,
        parent: Any,
        options: Optional[Mapping[str, Any]] = None,
        file: Any = "",
        *,
        filters: Optional[Filters] = None,
        log: Callable[[str, str], None] = _warn,
    ) -> None:
        self._coupling = Coupling(
            parent.py2f(),
            os.fspath(file),
            {key: _plain(value) for key, value in (options or {}).items()},
            dict(filters or {}),
            lambda severity, text: log(("information", "warning", "error")[severity], text),
        )
        handle, group, members = self._coupling.layout()
        self.model_communicator: Any = MPI.Intracomm(MPI.Comm.f2py(handle))
        self.group: int = group
        self.members: int = members

    def option(self, key: str) -> Any:
        """The given value of a key, such as one of `filter.options`, or else its default."""
        return self._coupling.option(key)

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
        y_indices: Optional[ArrayLike] = None,
        parameter: bool = False,
    ) -> None:
        """Adds a view, indexed [x], [y, x] or [z, y, x], that Covey then updates in place.

        `first` holds the global indices of its first element, in the same order. `indices` and
        `y_indices` replace it along x and y. `mask` is False on land.
        """
        if values.dtype not in (np.float32, np.float64) or not 1 <= values.ndim <= 3:
            raise InputError(f"field {name}: expected float32 or float64 in 1 to 3 dimensions")
        if first is not None and len(first) != values.ndim:
            raise InputError(f"field {name}: expected one first index for each dimension")
        if not values.flags.writeable or not values.flags.aligned:
            raise InputError(f"field {name}: expected an array that is writeable and aligned")
        for label, given in (("mask", mask), ("point_x", point_x), ("point_y", point_y)):
            shape = () if given is None else np.shape(given)
            if len(shape) == 2 == values.ndim and shape != values.shape:
                raise InputError(f"field {name}: expected {label} in the shape {values.shape}")
        described = dict(
            name=name, first=[*reversed(() if first is None else first), 0, 0, 0], x=x, y=y, z=z,
            mask=mask, indices=indices, point_x=point_x, point_y=point_y, y_indices=y_indices,
            parameter=parameter,
        )
        self._coupling.add_field(values[(None,) * (3 - values.ndim)].T, described)

    def set_observations(self, source: Callable[[int], Iterable[Observations]]) -> None:
        """`source(step)` gives the sets of a step."""
        self._coupling.set_observations(lambda step: [one._described() for one in source(step)])

    def set_hooks(self, before: Optional[Hook] = None, after: Optional[Hook] = None) -> None:
        """Each is called with the step and the member that the arrays hold."""
        self._coupling.set_hooks(before, after)

    def assimilate(self, step: int) -> bool:
        """For a model with its own time loop. Returns whether it has analysed."""
        return bool(self._coupling.assimilate(step))

    def run(
        self,
        initialize: Visit,
        advance: Callable[[int, int, int], None],
        last_step: int,
        *,
        put_state: Optional[Visit] = None,
        get_state: Optional[Visit] = None,
    ) -> None:
        """Drives the model through `initialize(member)` and `advance(member, start, end)`.

        `put_state(member)` is called once a member is in the arrays, and `get_state(member)` before
        it is taken from them.
        """
        self._coupling.initialize, self._coupling.advance = initialize, advance
        self._coupling.put_state, self._coupling.get_state = put_state, get_state
        self._coupling.run(last_step)

    def for_each_member(self, visit: Visit) -> None:
        """After `run`: calls `visit(member)` while the arrays hold each member of this group."""
        self._coupling.for_each_member(visit)

    def set_static_ensemble(self, fill: Visit) -> None:
        """For `enoi` and hybrids: `fill(number)` puts a static state into the arrays."""
        self._coupling.set_static_ensemble(fill)

    def for_each_smoothed(self, lag: int, visit: Hook) -> bool:
        """Calls `visit(step, member)` while the arrays hold a smoothed state of `lag` analyses ago.

        Returns whether there have been that many.
        """
        return bool(self._coupling.for_each_smoothed(lag, visit))

    def statistics(self) -> dict[str, float]:
        """Means over the analyses so far, by "set.statistic", such as "sst.consistency"."""
        return dict(self._coupling.statistics())

    def singular_values(self) -> NDArray[np.float64]:
        """Collective. Those of the anomalies, descending."""
        return np.array(self._coupling.singular_values())

    def growth_rates(self) -> NDArray[np.float64]:
        """The means that `dynamics.rescale` has measured; none before the first."""
        return np.array(self._coupling.growth_rates())

    def checkpoint(self, path: Any) -> None:
        self._coupling.checkpoint(os.fspath(path))

    def restart(self, path: Any) -> int:
        """After the fields are added: continues from a checkpoint, and returns its step."""
        return int(self._coupling.restart(os.fspath(path)))

    @property
    def stopped(self) -> bool:
        """Whether a signal has made Covey write `checkpoint.file`, so the model should stop."""
        return bool(self._coupling.stopped())


def analyse(
    ensemble: ArrayLike,
    observed: ArrayLike,
    values: ArrayLike,
    errors: ArrayLike,
    options: Optional[Mapping[str, Any]] = None,
    *,
    state_at: Optional[ArrayLike] = None,
    observed_at: Optional[ArrayLike] = None,
    correlation: Optional[Correlation] = None,
    filters: Optional[Filters] = None,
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
    options = {**(options or {}), "ensemble.members": len(members)}
    coupled = Assimilation(MPI.COMM_SELF, options, filters=filters)
    x, y = x_and_y(state_at)
    coupled.add_field("state", state, point_x=x, point_y=y)
    x, y = x_and_y(observed_at)
    given = Observations(
        values=values, errors=errors, x=x, y=y, operator=equivalents.__getitem__,
        correlation=correlation,
    )
    coupled.set_observations(lambda step: [given])
    coupled.run(lambda k: np.copyto(state, members[k]), lambda k, start, end: None, 1)
    coupled.for_each_member(lambda k: np.copyto(members[k], state))
    return members
