"""A list of sensors from a table, with or without a header."""

from collections.abc import Mapping

import numpy as np

from bentray.io.readers.layouts.indices import id_key
from bentray.io.readers.layouts.tabular import SENSOR_ROLES, missing_columns, read_columns
from bentray.io.readers.naming.names import means_depth, means_height
from bentray.io.readers.naming.roles import Roles
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, SensorList
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import Page, is_comment
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError


def table_sensors(table: Table, options: ReadOptions, end: str = "") -> SensorList:
    """All sensors, or only the sources (`s`) or the receivers (`r`)."""
    chosen = {role: name for role, name in options.columns.items() if role in SENSOR_ROLES[:-1]}
    if not any(table.names) and not chosen:
        return _bare_sensors(table, is_numbered=bool(end))
    roles = Roles(table.names, chosen, table.where)
    # The header may repeat whose they are, as in `Shot X`.
    owner = end or "r"
    axes = roles.axes("") or {role[1:]: each for role, each in roles.axes(owner).items()}
    id_column = roles.find("id")
    if id_column is None and "id" not in chosen:
        id_column = roles.find(owner)
    # x alone is a line, unless another column could be its heights.
    is_line = list(axes) == ["x"] and (
        len(table.names) == 1 + (id_column is not None) or "x" in chosen
    )
    if len(axes) < 2 and not is_line:
        raise missing_columns(table, [axis for axis in "xy" if axis not in axes])
    return _sensors(table, axes, id_column)


def column_sensors(page: Page, options: ReadOptions) -> SensorList:
    """Places along a line, perhaps under a name."""
    lines = [index for index in page.filled() if not is_comment(page.lines[index])]
    name = "" if is_number(page.lines[lines[0]].strip()) else page.lines[lines.pop(0)].strip()
    rows, numbered = [page.lines[index] for index in lines], [index + 1 for index in lines]
    table = Table(page.where, [name], rows, numbered, None, options.decimal)
    if means_depth(name) or means_height(name):
        raise missing_columns(table, ["x"])
    return _sensors(table, {"x": 0}, None)


def _sensors(table: Table, axes: Mapping[str, int], id_column: int | None) -> SensorList:
    ids = None if id_column is None else table.labels(id_column)
    seen = set()
    for row, label in enumerate(ids or []):
        if id_key(label) in seen:
            raise InputError(
                f"{table.place(row)}: a second sensor has the id {label[:40]!r}. Give each its "
                "own, or count the sensors by their order with --columns id=."
            )
        seen.add(id_key(label))
    return SensorList(table.where, read_columns(table, axes), ids)


def numbered_sensors(table: Table) -> SensorList:
    """A list without a header whose first column is known to hold the ids."""
    return _sensors(table, dict(zip("xyz", range(1, len(table.names)), strict=False)), 0)


def _could_be_ids(first: Floats, width: int, is_numbered: bool) -> bool:
    """Ids may skip the sensors that were not used, but most of them follow one another."""
    steps, are_whole = np.diff(first), bool((first == first.round()).all())
    if is_numbered and width == 4:
        return are_whole and len(np.unique(first)) == len(first)
    if not is_numbered and first[0] not in (0, 1):
        return False
    # Under --positions, three columns with such a gap have always been read as x, y and z.
    may_skip = are_whole and (is_numbered or width == 4)
    return bool((steps == 1).all() or (may_skip and steps.min() > 0 and np.median(steps) == 1))


def _bare_sensors(table: Table, is_numbered: bool) -> SensorList:
    """A row each, perhaps after an id, or a column each.

    The list of one end `is_numbered` more often than not, and need not count from 0 or 1.
    """
    width = len(table.names)
    named = not table.starts_with_number(0)
    first = np.empty(0) if named else table.numbers([0])[0]
    counts = not named and _could_be_ids(first, width, is_numbered)
    if (
        width > 3
        and len(table.rows) in (2, 3)
        and not (is_numbered and width == 4 and (named or counts))
    ):
        rows = table.numbers(range(width)).T
        axes = {axis: Column(axis, row) for axis, row in zip("xyz", rows, strict=False)}
        return SensorList(table.where, axes)
    if (named and width <= 4) or (counts and width == 4):
        return numbered_sensors(table)
    if width in (2, 3) and not (counts and (width == 3 or is_numbered)):
        return _sensors(table, dict(zip("xyz", range(width), strict=False)), None)
    axes_after_id, bare = (
        ",".join(f"{role}={k + 1}" for k, role in enumerate(roles[:width]))
        for roles in (["id", *"xyz"], list("xyz"))
    )
    raise InputError(
        f"{table.where}: {width} columns and no header, so the first could be an id or x. Say "
        f"which is which, as in --columns {axes_after_id} or --columns {bare}."
    )
