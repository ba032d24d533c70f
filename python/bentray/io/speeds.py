"""The files that flags name: a result, speeds at the nodes of a grid, or an outline."""

import math
import re
from pathlib import Path

import numpy as np

from bentray.inverse.results.result import Result, load_result
from bentray.inverse.results.storage import VERSION_KEY
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.readers.naming.units import unit_symbol
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.tables.delimited import find_table
from bentray.io.readers.tables.page import Page
from bentray.model.arrays import Floats
from bentray.model.domain import Polygon
from bentray.model.errors import InputError
from bentray.model.grid import Grid
from bentray.model.medium import Medium

_SPEED_UNIT = re.compile(r"(\w+?)(?: ?/ ?| per )(\w+)|(\w+?)[ .*](\w+)(?:\^|\*\*)?-1")


def read_speeds(path: Path) -> Result | Medium:
    """A result.npz; or x, y, any z, and speed: arrays of a .npz, .mat or .nc, or a table."""
    contents = open_container(path)
    if not isinstance(contents, Arrays):
        *places, speed = _columns(contents[0], "speed")
        return _from_rows(places, speed, path)
    if VERSION_KEY in contents:
        return load_result(path)
    return _from_arrays(contents, path)


def read_polygon(path: Path) -> Polygon:
    """A table of corners, headed x and y or not headed at all."""
    corners = read_points(path)
    if corners.shape[1] == 3:
        if np.ptp(corners[:, 2]):
            raise InputError(
                f"{path}: an outline has x and y, but this table has z too. For a volume, name "
                f"it as terrain:FLOOR:{path} or hull:{path}."
            )
        corners = corners[:, :2]
    try:
        return Polygon(corners)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_points(path: Path) -> Floats:
    """Of shape (k, 2) or (k, 3), from a table of x, y and perhaps z."""
    contents = open_container(path)
    if isinstance(contents, Arrays):
        raise InputError(f"{path}: an outline must be a table with the columns x and y.")
    return _columns(contents[0]).T


def _columns(page: Page, *values: str) -> Floats:
    """The columns x, y and any z, and then those of the `values`."""
    wanted = ("x", "y", *values)
    try:
        table = find_table(page, ReadOptions())
    except InputError:  # its advice is for picks
        raise InputError(
            f"{page.where}: no table was found. It needs the header {','.join(wanted)} and then "
            "a line of numbers for each point."
        ) from None
    names = [name.lower() for name in table.names]
    if "z" in names or (not any(names) and len(names) == len(wanted) + 1):
        wanted = ("x", "y", "z", *values)
    if not any(names) and len(names) == len(wanted):
        names = list(wanted)
    if not set(wanted) <= set(names):
        raise InputError(
            f"{table.where}: the table must have columns headed just {', '.join(wanted)}, in "
            "metres and seconds with the last axis up. Correct its header."
        )
    columns = table.numbers([names.index(name) for name in wanted])
    for row in np.flatnonzero(~np.isfinite(columns[: len(wanted) - len(values)]).all(axis=0))[:1]:
        which = " or ".join(wanted[: len(wanted) - len(values)])
        raise InputError(f"{table.place(row)}: {which} is missing or not finite. Give each.")
    return columns


def _from_arrays(arrays: Arrays, path: Path) -> Medium:
    if not {"x", "y", "speed"} <= set(arrays):
        raise InputError(
            f"{path}: this is no result, and no speed file either, which needs the arrays x, y "
            "and speed[ix, iy]. Save it with those names."
        )
    speed = arrays["speed"].astype(np.float64)
    names = "xyz" if speed.ndim == 3 and "z" in arrays else "xy"
    _check_units(arrays, dict.fromkeys(names, "m") | {"speed": "m/s"}, path)
    axes = [
        arrays[name].astype(np.float64)
        * (-1 if arrays.attributes[name].downward and name == names[-1] else 1)
        for name in names
    ]
    own = [each for name in names for each in arrays.attributes[name].dimensions]
    # A time or a slice of length one may stand beside these.
    order = [each for each in arrays.attributes["speed"].dimensions if each in own]
    if len(set(order)) == len(own) == speed.ndim:
        speed = speed.transpose([order.index(each) for each in own])
    if any(axis.ndim != 1 for axis in axes) or speed.shape != tuple(map(len, axes)):
        shapes = ", ".join(str(axis.shape) for axis in axes)
        counts, indices = ([letter + name for name in names] for letter in "ni")
        raise InputError(
            f"{path}: {', '.join(names)} and speed have shapes {shapes} and {speed.shape}, but "
            f"must have {', '.join(f'({n},)' for n in counts)} and ({', '.join(counts)}). Index "
            f"the speed [{', '.join(indices)}]."
        )
    places = [each.ravel() for each in np.meshgrid(*axes, indexing="ij")]
    return _from_rows(places, speed.ravel(), path)


def _check_units(arrays: Arrays, units: dict[str, str], path: Path) -> None:
    for name, wanted in units.items():
        unit = arrays.attributes[name].unit or wanted
        ratio = _SPEED_UNIT.fullmatch(unit[:50])
        parts = filter(None, ratio.groups()) if ratio else [unit]
        if [unit_symbol(part) for part in parts] != wanted.split("/"):
            raise InputError(
                f"{path}: {name} is in {unit[:40]!r}, but must be in {wanted}. Convert it."
            )


def _from_rows(places: list[Floats], speed: Floats, path: Path) -> Medium:
    from scipy.ndimage import distance_transform_edt

    if len(places) == 3 and not np.ptp(places[2]):  # one plane, with its height
        places = places[:2]
    axes, indices = zip(*(np.unique(each, return_inverse=True) for each in places), strict=True)
    shape = tuple(map(len, axes))
    is_full = math.prod(shape) == len(speed) and all(map(_is_even, axes))
    if not is_full or len(np.unique(np.ravel_multi_index(indices, shape))) < len(speed):
        raise InputError(
            f"{path}: the {len(speed):,} points are not the nodes of an evenly spaced grid, each "
            "given once. List every node, with NaN where there is no speed."
        )
    nodes = np.empty(shape)
    nodes[indices] = speed
    # An export has NaN outside its domain; the nearest speed carries on there.
    nearest = distance_transform_edt(np.isnan(nodes), return_distances=False, return_indices=True)
    spacing = [np.ptp(axis) / (len(axis) - 1) for axis in axes]
    try:
        return Medium(Grid([axis[0] for axis in axes], spacing, shape), nodes[tuple(nearest)])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_even(axis: Floats) -> bool:
    if len(axis) < 2 or not np.isfinite(axis).all():
        return False
    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    return bool(np.abs(axis - even).max() <= 0.02 * step)  # tables round their coordinates
