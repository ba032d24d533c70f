"""The files that flags name: a result, speeds at the nodes of a grid, or an outline."""

import re
from pathlib import Path

import numpy as np

from bentray.inverse.result import Result, load_result
from bentray.inverse.storage import VERSION_KEY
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

_NAMES = ("x", "y", "speed")
_SPEED_UNIT = re.compile(r"(\w+?)(?: ?/ ?| per )(\w+)|(\w+?)[ .*](\w+)(?:\^|\*\*)?-1")


def read_speeds(path: Path) -> Result | Medium:
    """A result.npz; or x, y and speed as arrays of a .npz, .mat or .nc, or columns of a table."""
    contents = open_container(path)
    if not isinstance(contents, Arrays):
        x, y, speed = _columns(contents[0], _NAMES)
        return _from_rows(x, y, speed, path)
    if VERSION_KEY in contents:
        return load_result(path)
    return _from_arrays(contents, path)


def read_polygon(path: Path) -> Polygon:
    """A table of corners, headed x and y or not headed at all."""
    contents = open_container(path)
    if isinstance(contents, Arrays):
        raise InputError(f"{path}: an outline must be a table with the columns x and y.")
    corners = _columns(contents[0], ("x", "y")).T
    try:
        return Polygon(corners)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _columns(page: Page, wanted: tuple[str, ...]) -> Floats:
    """The columns, of which the first two are coordinates."""
    try:
        table = find_table(page, ReadOptions())
    except InputError:  # its advice is for picks
        raise InputError(
            f"{page.where}: no table was found. It needs the header {','.join(wanted)} and then "
            "a line of numbers for each point."
        ) from None
    names = [name.lower() for name in table.names]
    if not any(names) and len(names) == len(wanted):
        names = list(wanted)
    if not set(wanted) <= set(names):
        raise InputError(
            f"{table.where}: the table must have columns headed just {', '.join(wanted)}, in "
            "metres and seconds with y up. Correct its header."
        )
    columns = table.numbers([names.index(name) for name in wanted])
    for row in np.flatnonzero(~np.isfinite(columns[:2]).all(axis=0))[:1]:
        raise InputError(f"{table.place(row)}: x or y is missing or not finite. Give both.")
    return columns


def _from_arrays(arrays: Arrays, path: Path) -> Medium:
    if not set(_NAMES) <= set(arrays):
        raise InputError(
            f"{path}: this is no result, and no speed file either, which needs the arrays x, y "
            "and speed[ix, iy]. Save it with those names."
        )
    x, y, speed = (arrays[name].astype(np.float64) for name in _NAMES)
    _check_units(arrays, path)
    of_x, of_y, of_speed = (arrays.attributes[name] for name in _NAMES)
    # A time or a slice of length one may stand beside these two.
    order = tuple(each for each in of_speed.dimensions if each in of_x.dimensions + of_y.dimensions)
    if order and order == of_y.dimensions + of_x.dimensions:
        speed = speed.T
    if of_y.downward:
        y = -y
    if x.ndim != 1 or y.ndim != 1 or speed.shape != (len(x), len(y)):
        raise InputError(
            f"{path}: x, y and speed have shapes {x.shape}, {y.shape} and {speed.shape}, but must "
            "have (nx,), (ny,) and (nx, ny). Index the speed [ix, iy]."
        )
    return _from_rows(np.repeat(x, len(y)), np.tile(y, len(x)), speed.ravel(), path)


def _check_units(arrays: Arrays, path: Path) -> None:
    for name, wanted in zip(_NAMES, ("m", "m", "m/s"), strict=True):
        unit = arrays.attributes[name].unit or wanted
        ratio = _SPEED_UNIT.fullmatch(unit[:50])
        parts = filter(None, ratio.groups()) if ratio else [unit]
        if [unit_symbol(part) for part in parts] != wanted.split("/"):
            raise InputError(
                f"{path}: {name} is in {unit[:40]!r}, but must be in {wanted}. Convert it."
            )


def _from_rows(x: Floats, y: Floats, speed: Floats, path: Path) -> Medium:
    from scipy.ndimage import distance_transform_edt

    (xs, ix), (ys, iy) = (np.unique(each, return_inverse=True) for each in (x, y))
    each_once = len(xs) * len(ys) == len(speed) == len(np.unique(ix * len(ys) + iy))
    if not (each_once and _is_even(xs) and _is_even(ys)):
        raise InputError(
            f"{path}: the {len(speed):,} points are not the nodes of an evenly spaced grid, each "
            "given once. List every node, with NaN where there is no speed."
        )
    nodes = np.empty((len(xs), len(ys)))
    nodes[ix, iy] = speed
    # An export has NaN outside its domain; the nearest speed carries on there.
    nearest = distance_transform_edt(np.isnan(nodes), return_distances=False, return_indices=True)
    spacing = [np.ptp(axis) / (len(axis) - 1) for axis in (xs, ys)]
    try:
        return Medium(Grid((xs[0], ys[0]), spacing, nodes.shape), nodes[tuple(nearest)])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_even(axis: Floats) -> bool:
    if len(axis) < 2 or not np.isfinite(axis).all():
        return False
    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    return bool(np.abs(axis - even).max() <= 0.02 * step)  # tables round their coordinates
