"""One analysis of arrays in memory."""
from typing import Any, Mapping, Optional

import numpy as np
from mpi4py import MPI
from numpy.typing import ArrayLike

from . import _labelled
from ._assimilation import Assimilation
from ._covey import InputError
from ._observations import Correlation, Observations
from ._types import Filters

_MEMBERS = ("member", "members", "ensemble", "ens", "realization", "number")


def _members_first(array: Any) -> Any:
    """An xarray with the members along its first dimension."""
    found = [name for name in array.dims if str(name).lower() in _MEMBERS]
    if len(found) != 1:
        raise InputError(f"expected one dimension of members, named as one of {_MEMBERS}")
    return array.transpose(found[0], ...)


def _rows(array: Any) -> Any:
    if not _labelled.is_one(array):
        return np.array(array, float)
    ordered = _members_first(array)
    return np.array(ordered.values, float).reshape(len(ordered), -1)


def _x_and_y(places: Optional[ArrayLike]) -> list[Any]:
    columns = [] if places is None else list(np.atleast_2d(np.asarray(places, float).T))
    return [*columns, None, None][:2]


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
) -> Any:
    """Not collective. Does one analysis on this process.

    Args:
        ensemble: m × n, or an xarray.DataArray with a dimension "member".
        observed: Each member's equivalents of the observations, m × p or likewise.
        values: The p observations.
        errors: Their standard deviations: one for each, or one for all.
        options: Dotted keys.
        state_at: For localization, the position of each of the n values: x, or rows of (x, y).
        observed_at: Likewise of each observation.
        correlation: Of the errors: a function of two indices, or a p × p matrix.
        filters: Further choices of `filter.method`, by name.

    Returns:
        The analysed ensemble, of the same shape and with any labels.
    """
    members, equivalents = _rows(ensemble), _rows(observed)
    if members.ndim != 2 or equivalents.shape != (len(members), np.size(values)):
        raise InputError("expected an m × n ensemble, m × p observed values and p observations")
    state = np.empty(members.shape[1])
    options = {**(options or {}), "ensemble.members": len(members)}
    with Assimilation(MPI.COMM_SELF, options, filters=filters) as coupled:
        x, y = _x_and_y(state_at)
        coupled.add_field("state", state, point_x=x, point_y=y)
        x, y = _x_and_y(observed_at)
        given = Observations(
            values=values, errors=errors, x=x, y=y, operator=equivalents.__getitem__,
            correlation=correlation, name="observed",
        )
        coupled.set_observations(lambda step: [given])
        coupled.run(lambda k: np.copyto(state, members[k]), lambda k, start, end: None, 1)
        coupled.for_each_member(lambda k: np.copyto(members[k], state))
    if not _labelled.is_one(ensemble):
        return members
    labelled: Any = ensemble
    ordered = _members_first(labelled)
    return ordered.copy(data=members.reshape(ordered.shape)).transpose(*labelled.dims)
