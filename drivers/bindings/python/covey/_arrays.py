"""Views of a model's arrays in the order that the compiled code takes: x, y, z and the slices."""
import dataclasses
from typing import Any, Hashable, Mapping, Optional, Sequence

import numpy as np
from numpy.typing import NDArray

from . import _labelled
from ._covey import InputError


def _without(axes: str, letters: str) -> str:
    return "".join(letter for letter in axes if letter not in letters)


def _in_order(array: NDArray[Any], axes: str) -> NDArray[Any]:
    axes += _without("xyzn", axes)
    return array[(..., *[None] * (4 - array.ndim))].transpose([axes.index(one) for one in "xyzn"])


def _is_shareable(array: NDArray[Any]) -> bool:
    repeats = any(size > 1 and step == 0 for size, step in zip(array.shape, array.strides))
    return array.flags.writeable and array.flags.aligned and not (repeats and array.size > 0)


@dataclasses.dataclass
class Block:
    """One array of a field. It keeps alive what the compiled code points to."""

    name: str
    axes: str
    shape: tuple[int, ...]
    # For xarray: the dimension of each axis.
    dimensions: Mapping[str, Hashable]
    held: dict[str, Any] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, name: str, values: Any, axes: Any) -> "Block":
        dimensions = _labelled.find_axes(name, values, axes) if _labelled.is_one(values) else {}
        if _labelled.is_one(values):
            axes = "".join(dimensions)
            values = _labelled.plain(name, values, list(dimensions.values()))
        if not isinstance(values, np.ndarray) or values.ndim > 4:
            raise InputError(f"field {name}: expected an array of at most 4 dimensions")
        axes = "nzyx"[4 - values.ndim:] if axes is None else axes
        if len(axes) != values.ndim or len(_without("xyzn", axes)) != 4 - values.ndim:
            raise InputError(
                f"field {name}: expected axes that name each dimension once, by x, y, z or n"
            )
        return cls(name, axes, values.shape, dimensions)

    def shape_along(self, axes: str) -> tuple[int, ...]:
        return tuple(self.shape[self.axes.index(letter)] for letter in axes)

    def plain(self, given: Any, axes: str, spread: bool = False) -> Any:
        """An xarray's own values, along these axes. Anything else stays as it is."""
        if not _labelled.is_one(given):
            return given
        if not self.dimensions:
            return given.values
        sizes = dict(zip((self.dimensions[letter] for letter in axes), self.shape_along(axes)))
        return _labelled.plain(self.name, given, list(sizes), sizes if spread else None)

    def shared(self, label: str, given: Any) -> Optional[NDArray[Any]]:
        """A view of an array that Covey keeps using."""
        if given is None:
            return None
        constant = label == "point_z"
        axes = _without(self.axes, "n") if constant else self.axes
        array = self.plain(given, axes, spread=constant)
        is_real = isinstance(array, np.ndarray) and array.dtype in (np.float32, np.float64)
        if constant and not (is_real and _is_shareable(array)):
            array = np.array(array, float)
        elif not is_real:
            raise InputError(f"field {self.name}: expected {label} of float32 or float64")
        elif not _is_shareable(array):
            raise InputError(f"field {self.name}: expected an array that is writeable and aligned")
        self._require_shape(label, array, axes)
        return _in_order(np.asarray(array), axes)

    def by_point(self, label: str, given: Any, levels: bool = False) -> Optional[NDArray[Any]]:
        """A list with x fastest, from an array in the shape of a level or, if allowed, of all."""
        if given is None:
            return None
        level = _without(self.axes, "zn")
        whole = _without(self.axes, "n") if levels else level
        array = np.asarray(self.plain(given, whole, spread=True))
        axes = whole if array.ndim == len(whole) else level
        if array.ndim != len(axes) or array.ndim < 2:
            return array.ravel()
        if axes == level or array.shape[axes.index("z")] != 1:
            self._require_shape(label, array, axes)
        return _in_order(array, axes).ravel("F")

    def by_axis(self, label: str, given: Any) -> list[int]:
        """For x, y and z, from one number for each dimension, or for each horizontal one."""
        if given is None:
            return [0, 0, 0]
        if isinstance(given, Mapping):
            names = [self.dimensions.get(letter, letter) for letter in "xyz"]
            if set(given) - set(names):
                raise InputError(f"field {self.name}: expected {label} by the names {names}")
            return [given.get(name, 0) for name in names]
        numbers: Sequence[int] = given
        axes = self.axes if len(numbers) == len(self.axes) else _without(self.axes, "zn")
        if len(numbers) != len(axes):
            raise InputError(f"field {self.name}: expected one {label} for each dimension")
        return [numbers[axes.index(letter)] if letter in axes else 0 for letter in "xyz"]

    def _require_shape(self, label: str, array: Any, axes: str) -> None:
        if array.shape != self.shape_along(axes):
            raise InputError(
                f"field {self.name}: expected {label} in the shape {self.shape_along(axes)}"
            )

    def described(self, given: dict[str, Any]) -> dict[str, Any]:
        """The arguments of add_field, as the compiled code takes them."""
        if given["mask"] is None and np.ma.is_masked(given["values"]):  # type: ignore
            wet = ~given["values"].mask
            given["mask"] = wet.all(self.axes.index("n")) if "n" in self.axes else wet
        for label in ("values", "previous", "point_z"):
            given[label] = self.held[label] = self.shared(label, given[label])
        for label in ("point_x", "point_y", "mask"):
            given[label] = self.by_point(label, given[label], levels=label == "mask")
        given["first"] = self.by_axis("first index", given["first"])
        given["global_shape"] = self.by_axis("global size", given["global_shape"])
        if given["values"].shape[3] == 0:
            raise InputError(f"field {self.name}: expected at least one slice")
        return {**given, "name": self.name, "sliced": "n" in self.axes}
