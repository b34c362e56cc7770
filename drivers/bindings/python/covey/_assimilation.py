"""Couples a model."""
import logging
import os
import warnings
from typing import Any, Callable, Hashable, Iterable, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _labelled
from ._arrays import Block
from ._covey import Coupling
from ._lifetimes import Callbacks, LentCommunicator
from ._observations import Observations
from ._types import Filters, Hook, Visit

_ByDimension = Union[Sequence[int], Mapping[Hashable, int]]


def _plain(value: Any) -> Any:
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _log(severity: str, message: str) -> None:
    if severity == "information":
        logging.getLogger("covey").info(message)
    else:
        warnings.warn(message)


class Assimilation:
    """Couples a parallel model, which keeps its time loop and calls `assimilate`, or lets `run`
    drive it. A `with` statement closes it.

    All ranks of the parent communicator make a collective call, and if it fails they all raise the
    same Error.

    Attributes:
        model_communicator: This task group's ranks, which the model uses in place of the parent.
        component_communicator: Those of them that run the same script or executable as this one,
            or give the same `parallel.component`.
        group: This rank's task group. For a model with its own time loop, that is its member.
        members: The size of the ensemble.
    """

    def __init__(
        self,
        parent: Any,
        options: Optional[Mapping[str, Any]] = None,
        file: Any = "",
        *,
        filters: Optional[Filters] = None,
        log: Callable[[str, str], None] = _log,
    ) -> None:
        """Collective. Splits the ranks into task groups, each of which runs one copy of the model.

        Args:
            parent: The ranks that run the ensemble, as a communicator of mpi4py.
            options: Dotted keys, which override those of the file.
            file: A TOML file.
            filters: Further choices of `filter.method`, by name.
            log: `log(severity, message)` takes "information", "warning" and "error". By default
                the first goes to the logger "covey", and the others become Python's warnings.
        """
        self._callbacks = Callbacks()
        self._blocks: dict[str, list[Block]] = {}
        self._has_geometry = False
        self._coupling = Coupling(
            parent.py2f(),
            os.fspath(file),
            {key: _plain(value) for key, value in (options or {}).items()},
            dict(filters or {}),
            self._lend(lambda level, text: log(("information", "warning", "error")[level], text)),
        )
        model, component, group, members = self._coupling.layout()
        self._communicators = [
            LentCommunicator.of(self._coupling, handle) for handle in (model, component)
        ]
        self.model_communicator: Any = self._communicators[0]
        self.component_communicator: Any = self._communicators[1]
        self.group: int = group
        self.members: int = members

    def _lend(self, function: Optional[Callable[..., Any]]) -> Any:
        return self._callbacks.lend(function)

    def close(self) -> None:
        """Collective. Ends the run: completes its output, and frees the ensemble and the
        communicators. The statistics remain. A second call does nothing."""
        try:
            self._coupling.close()
        finally:
            self._blocks.clear()
            for communicator in self._communicators:
                communicator.forget()

    def __enter__(self) -> "Assimilation":
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def option(self, key: str) -> Any:
        """Not collective. Returns the given value of a `key`, or else its default."""
        return self._coupling.option(key)

    def set_geometry(
        self, spherical: bool = False, period_x: float = 0, period_y: float = 0
    ) -> None:
        """Not collective. Sets how distance is measured, before the first step.

        Args:
            spherical: x is longitude and y latitude, in degrees; distances are in km.
            period_x: The length after which the Cartesian x repeats, or 0.
            period_y: Likewise for y.
        """
        self._coupling.set_geometry(spherical, period_x, period_y)
        self._has_geometry = True

    def add_field(
        self,
        name: str,
        values: Any,
        *,
        first: Optional[_ByDimension] = None,
        x: Optional[ArrayLike] = None,
        y: Optional[ArrayLike] = None,
        z: Optional[ArrayLike] = None,
        mask: Optional[ArrayLike] = None,
        indices: Optional[ArrayLike] = None,
        point_x: Optional[ArrayLike] = None,
        point_y: Optional[ArrayLike] = None,
        y_indices: Optional[ArrayLike] = None,
        parameter: bool = False,
        point_z: Optional[ArrayLike] = None,
        previous: Any = None,
        units: str = "",
        z_kind: str = "",
        z_units: str = "",
        global_shape: Optional[_ByDimension] = None,
        axes: Union[None, str, Mapping[str, Hashable]] = None,
    ) -> None:
        """Not collective. Adds an array to the state, before the first step.

        A second call with the same name adds another block of that field. A rank that has no part
        of a field makes no call.

        Args:
            name: The name by which observations and keys refer to it.
            values: A view of the owned values, float32 or float64, which Covey updates in place.
                An xarray.DataArray also gives its axes, coordinates and units. Its longitudes and
                latitudes make the geometry spherical, unless `set_geometry` says otherwise.
            first: The global indices of its first element: for each dimension, for each
                horizontal one, or by the dimensions' names.
            x: The coordinates along x.
            y: Those along y.
            z: Those of the levels.
            mask: False on land, in the shape of a level or of all levels.
            indices: The global indices along x, for points that are not consecutive.
            point_x: In place of `x`, the coordinate of each point, in the shape of a level.
            point_y: Likewise for `y`.
            y_indices: Like `indices`, along y.
            parameter: The values have no position, and are analysed with all observations.
            point_z: In place of `z`, the vertical coordinate of each value. If it is a writeable
                array of floats the model may change it in place; anything else is copied once.
            previous: A second time level, which takes the same increments.
            units: Such as "degC", to which files of observations are converted.
            z_kind: "depth", "height", "pressure" or "level".
            z_units: Such as "m" or "hPa".
            global_shape: The whole field's sizes, like `first`. By default as far as any block
                reaches.
            axes: Names the dimensions, by default the last letters of "nzyx". "xz" is a mesh with
                the levels fastest. Each slice along n becomes a field: name_1, name_2 and so on,
                unless `name` lists their names, as "temp,salt" does. For xarray it may be such as
                {"x": "nCells"}.
        """
        block = Block.of(name, values, axes)
        given: dict[str, Any] = dict(
            values=values, first=first, x=x, y=y, z=z, mask=mask, indices=indices, point_x=point_x,
            point_y=point_y, y_indices=y_indices, parameter=parameter, point_z=point_z,
            previous=previous, units=units, z_kind=z_kind, z_units=z_units,
            global_shape=global_shape,
        )
        on_sphere = _labelled.is_one(values) and _labelled.complete(values, block.dimensions, given)
        self._coupling.add_field(block.described(given))
        self._blocks.setdefault(name, []).append(block)
        if on_sphere and not self._has_geometry:
            self.set_geometry(spherical=True)

    def move_field(
        self, name: str, values: Any, *, previous: Any = None, point_z: Optional[ArrayLike] = None,
        block: Optional[int] = None,
    ) -> None:
        """Not collective. Tells that a field now lies in another array of the same shape.

        Args:
            name: The field.
            values: Its new array. Nothing is copied.
            previous: The new array of its second time level, if and only if it has one.
            point_z: The new array of its vertical coordinate, if that has moved too.
            block: Which one, in the order in which this rank added them, if it has several.
        """
        blocks = self._blocks.get(name, [])
        if block is None and len(blocks) == 1:
            block = 0
        if block is None or not 0 <= block < len(blocks):
            self._coupling.move_field(name, None, None, None, len(blocks))  # raises the cause
            return
        moved = blocks[block]
        given = dict(values=values, previous=previous, point_z=point_z)
        views = {label: moved.shared(label, array) for label, array in given.items()}
        self._coupling.move_field(name, *views.values(), block)
        moved.held.update({label: view for label, view in views.items() if view is not None})

    def set_observations(self, source: Callable[[int], Iterable[Observations]]) -> None:
        """Not collective. `source(step)` gives this rank's sets at each step that is observed."""
        callbacks = self._callbacks
        self._coupling.set_observations(
            self._lend(lambda step: [one._described(callbacks) for one in source(step)])
        )

    def set_hooks(self, before: Optional[Hook] = None, after: Optional[Hook] = None) -> None:
        """Not collective. `before` and `after` each analysis, calls these with the step and each
        member of this group while the arrays hold it. They may change the arrays."""
        self._coupling.set_hooks(self._lend(before), self._lend(after))

    def start_ensemble(self) -> None:
        """Collective. For a model that keeps its time loop, after `add_field` and before its first
        step: puts the starting ensemble that the `ensemble` keys describe into the arrays."""
        self._coupling.start_ensemble()

    @property
    def replaced(self) -> bool:
        """Not collective. Returns whether this group's member had failed and was replaced in the
        last `assimilate`, so that the model should reset its halos and tendencies."""
        return bool(self._coupling.replaced())

    def assimilate(self, step: int) -> bool:
        """Collective. For a model that keeps its time loop: call it after each `step`.

        Returns whether it has analysed, so that halos need refreshing.
        """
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
        """Collective. Drives the model. The first call starts at step 0, and later ones go on.

        Args:
            initialize: `initialize(member)` fills the arrays with an initial state.
            advance: `advance(member, start, end)` advances them from one step to a later one.
            last_step: The step at which to return.
            put_state: `put_state(member)` is called once a member is in the arrays.
            get_state: `get_state(member)` is called before it is taken from them.
        """
        coupling, lend = self._coupling, self._lend
        coupling.initialize, coupling.advance = lend(initialize), lend(advance)
        coupling.put_state, coupling.get_state = lend(put_state), lend(get_state)
        coupling.run(last_step)

    def for_each_member(self, visit: Visit) -> None:
        """Collective. After `run`, calls `visit(member)` while the arrays hold each member of this
        group."""
        self._coupling.for_each_member(visit)

    def set_static_ensemble(self, fill: Visit) -> None:
        """Not collective. For `enoi` and hybrids: `fill(number)` puts the static state with a
        number below `hybrid.members` into the arrays."""
        self._coupling.set_static_ensemble(self._lend(fill))

    def for_each_smoothed(self, lag: int, visit: Hook) -> bool:
        """Collective. Calls `visit(step, member)` while the arrays hold each member's smoothed
        state of `lag` analyses ago.

        Returns whether there have been that many.
        """
        return bool(self._coupling.for_each_smoothed(lag, visit))

    def statistics(self) -> dict[str, float]:
        """Not collective. Returns means over the analyses so far, by "set.statistic", such as
        "sst.consistency"."""
        return dict(self._coupling.statistics())

    def singular_values(self) -> NDArray[np.float64]:
        """Collective. Returns the singular values of the anomalies, descending."""
        return np.array(self._coupling.singular_values())

    def growth_rates(self) -> NDArray[np.float64]:
        """Not collective. Returns the mean growth rates that `dynamics.rescale` has measured; none
        before the first."""
        return np.array(self._coupling.growth_rates())

    def checkpoint(self, path: Any) -> None:
        """Collective. Replaces the file at `path`, whole or not at all, by the ensemble and all
        that the methods carry from cycle to cycle."""
        self._coupling.checkpoint(os.fspath(path))

    def restart(self, path: Any) -> int:
        """Collective. Continues from the checkpoint at `path`, after the fields are added.

        Returns its step.
        """
        return int(self._coupling.restart(os.fspath(path)))

    @property
    def stopped(self) -> bool:
        """Not collective, but the same on all ranks. Returns whether a signal has made Covey write
        `checkpoint.file`, so that the model should stop."""
        return bool(self._coupling.stopped())
