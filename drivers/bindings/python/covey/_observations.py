"""A set of observations."""
import dataclasses
from typing import Any, Callable, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from ._covey import InputError
from ._lifetimes import Callbacks

Correlation = Union[ArrayLike, Callable[[int, int], float]]


@dataclasses.dataclass(kw_only=True)
class Observations:
    """This rank's share of a set, which need not lie in its subdomain. Every group gives the same.

    Attributes:
        values: What was observed, in the field's units.
        errors: Standard deviations: one for each value, or one for all.
        field: The field that is observed.
        x: The positions, to which the field is interpolated, and by which the set is localized.
        y: Likewise.
        z: Likewise, of the field's kind and in its units.
        indices: In place of interpolation, the global indices of the observed values.
        operator: In place of both: `operator(member)` returns the equivalents of this share. It is
            called on all ranks of a group while the arrays hold that member.
        ids: Distinct numbers that order the set on any layout.
        replicated: Every rank gives the whole set, rather than a share.
        name: Names the set. By default `field`.
        correlation: Of the errors: a function of two ids, or a matrix indexed by them.
        assimilate: False: the set is scored, and not used.
        radius: Localization radius. 0: `localization.radius`.
        updates: The fields that the set may change. Empty: all.
        innovation_limit: Rejects an innovation beyond this many times √(spread² + error²).
        vertical_radius: 0: `localization.vertical_radius`. Infinity: none.
        surface: Interpolation takes the level nearest to the surface, and needs no `z`.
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
    vertical_radius: float = 0
    surface: bool = False

    def _described(self, callbacks: Callbacks) -> dict[str, Any]:
        described: dict[str, Any] = {**vars(self), "name": self.name or self.field}
        if callable(self.correlation):
            described["correlation"] = callbacks.lend(self.correlation)
        elif self.correlation is not None:
            shape = np.shape(self.correlation)
            if len(shape) != 2 or shape[0] != shape[1]:
                raise InputError(
                    f"observations {described['name']}: expected a square matrix of correlations"
                )
        if hasattr(self.values, "dims") and np.ndim(self.values) > 1:
            for key in ("errors", "x", "y", "z", "indices", "ids"):
                if hasattr(described[key], "dims"):
                    described[key] = _spread_like(described[key], self.values)
        updates = [self.updates] if isinstance(self.updates, str) else list(self.updates)
        return {**described, "updates": updates, "operator": callbacks.lend(self.operator)}


def _spread_like(part: Any, values: Any) -> Any:
    """For gridded observations in xarray, whose coordinates lack some of their dimensions."""
    return part.variable.set_dims(dict(values.sizes)).values
