"""Reads an xarray.DataArray by the names of its dimensions and by CF's attributes."""
import re
from typing import Any, Hashable, Mapping, Optional, Sequence

import numpy as np
from numpy.typing import NDArray

from ._covey import InputError

_LONGITUDE = r"(nav_|x)?lon(gitude|g)?(_\w+)?"
_LATITUDE = r"(nav_|x)?lat(itude)?(_\w+)?"
_NAMES = {
    "x": rf"{_LONGITUDE}|n?[xi]([cghqtu]|_\w+)?|xi_\w+|west_east\w*|rlon|n?(cell|node|point|col)s?",
    "y": rf"{_LATITUDE}|n?[yj]([cghqtv]|_\w+)?|eta_\w+|south_north\w*|rlat",
    "z": r"n?[zk]([li]|_\w+)?|[pi]?lev(el)?s?|layers?|depth\w*|height|altitude|pressure|sigma"
         r"|s_(rho|w)|bottom_top\w*|nvertlevels",
    "n": r"tracers?|species|n?cat(egory)?",
}


def is_one(array: Any) -> bool:
    return hasattr(array, "dims") and hasattr(array, "variable")


def _on_sphere(coordinate: Any) -> str:
    """"x" for a longitude, "y" for a latitude, and else nothing."""
    units, name = (str(coordinate.attrs.get(key, "")).lower() for key in ("units", "standard_name"))
    for axis, word, way, names in (("x", "longitude", "e(ast)?", _LONGITUDE),
                                   ("y", "latitude", "n(orth)?", _LATITUDE)):
        named = name == word or not name and re.fullmatch(names, str(coordinate.name).lower())
        if re.fullmatch(f"degrees?_?{way}", units) or named and re.fullmatch("(degrees?)?", units):
            return axis
    return ""


def _axis_of(array: Any, dimension: Hashable) -> str:
    coordinate = array[dimension]
    stated = str(coordinate.attrs.get("axis", "")).lower()
    if stated in ("x", "y", "z"):
        return stated
    if "positive" in coordinate.attrs:
        return "z"
    named = (axis for axis, names in _NAMES.items() if re.fullmatch(names, str(dimension).lower()))
    return _on_sphere(coordinate) or next(named, "")


def find_axes(name: str, array: Any, given: Any) -> dict[str, Hashable]:
    """The dimension of each axis, in the array's order. Others must have one entry."""
    if isinstance(given, str):
        if len(given) != array.ndim:
            raise InputError(f"field {name}: expected one axis for each of {array.dims}")
        given = dict(zip(given, array.dims))
    stated = {dimension: axis for axis, dimension in (given or {}).items()}
    if set(stated) - set(array.dims):
        raise InputError(f"field {name}: expected axes among its dimensions {array.dims}")
    found: dict[str, Hashable] = {}
    for dimension in array.dims:
        axis = stated.get(dimension) or _axis_of(array, dimension) or "x" * (array.ndim == 1)
        if axis and axis not in found:
            found[axis] = dimension
        elif array.sizes[dimension] != 1:
            raise InputError(
                f"field {name}: cannot tell which axis its dimension {dimension} is; name it as "
                f"in axes={{'x': '{dimension}'}}, by x, y, z or, for tracers, n"
            )
    return found


def plain(
    name: str, array: Any, dimensions: Sequence[Hashable],
    spread: Optional[Mapping[Hashable, int]] = None,
) -> NDArray[Any]:
    """A view of an array's own values along these dimensions.

    With their sizes in `spread`, it is repeated along those that it lacks.
    """
    if array.chunks is not None and spread is None:
        raise InputError(f"field {name}: expected an array in memory; call its load()")
    variable = array.variable.load()
    extra = [one for one in variable.dims if one not in dimensions]
    lacking = [one for one in dimensions if one not in variable.dims]
    if any(variable.sizes[one] != 1 for one in extra) or lacking and spread is None:
        raise InputError(
            f"field {name}: expected the dimensions {tuple(dimensions)}, not {variable.dims}"
        )
    values: NDArray[Any] = variable.values[(..., *[None] * len(lacking))]
    order = [[*variable.dims, *lacking].index(one) for one in (*dimensions, *extra)]
    values = values.transpose(order).squeeze(tuple(range(len(dimensions), len(order))))
    return np.broadcast_to(values, list(spread.values())) if spread and lacking else values


def _vertical(coordinate: Any) -> dict[str, str]:
    words = f"{coordinate.attrs.get('standard_name', coordinate.name)}".lower()
    units = str(coordinate.attrs.get("units", ""))
    kind = {"down": "depth", "up": "height"}.get(str(coordinate.attrs.get("positive")).lower(), "")
    if units.lower() in ("pa", "hpa", "mb", "mbar", "millibar", "millibars", "dbar", "bar"):
        kind = "pressure"
    elif "coordinate" in words or units in ("1", "level"):  # such as ocean_s_coordinate
        kind, units = "level", "1"
    named = next((one for one in ("depth", "height", "pressure") if one in words), "")
    return {"z_kind": kind or named, "z_units": units}


def complete(array: Any, dimensions: Mapping[str, Hashable], given: dict[str, Any]) -> bool:
    """Fills in the arguments of add_field that the array states and the caller has not given.

    Returns whether it has taken longitudes.
    """
    def is_numeric(axis: str) -> bool:
        return dimensions.get(axis) in array.coords and array[dimensions[axis]].dtype.kind in "fiu"

    given["units"] = given["units"] or str(array.attrs.get("units", ""))
    if given["z"] is None and given["point_z"] is None and is_numeric("z"):
        given["z"] = array[dimensions["z"]]
    for vertical in filter(is_one, (given["z"], given["point_z"])):
        given.update({key: given[key] or value for key, value in _vertical(vertical).items()})
    if any(given[key] is not None for key in ("x", "y", "point_x", "point_y")):
        return False
    level = {dimensions[axis] for axis in "xy" if axis in dimensions}
    earth = {_on_sphere(one): one for one in array.coords.values()
             if one.dims and set(one.dims) <= level and one.name not in array.dims}
    if "x" in earth and "y" in earth:
        given.update(point_x=earth["x"], point_y=earth["y"])
        return True
    given.update({axis: array[dimensions[axis]].values for axis in "xy" if is_numeric(axis)})
    return all(is_numeric(axis) and _on_sphere(array[dimensions[axis]]) == axis for axis in "xy")
