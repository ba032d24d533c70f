"""Picks and sensors from a table whose columns have names, or were given roles."""

from collections.abc import Callable, Mapping

import numpy as np

from bentray.io.readers.layouts.indices import Indices, Labels, id_key
from bentray.io.readers.naming.roles import Roles, listed
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable, SensorList
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

SENSOR_ROLES = ("x", "y", "z", "id", "positions")
MEASURED_ROLES = ("t", "err", "water", "valid")

_TRUTH = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


def _pick_roles(table: Table, options: ReadOptions) -> Roles:
    """The roles in a table of picks. Beside a list of sensors, x, y and z are that list's."""
    is_fan = "dx" in options.columns or Roles(table.names, {}, table.where).has("dx")
    chosen = {
        role: name for role, name in options.columns.items() if is_fan or role not in SENSOR_ROLES
    }
    return Roles(table.names, chosen, table.where)


def table_picks(
    table: Table, options: ReadOptions, sensors: Callable[[], SensorList | None]
) -> PickTable:
    roles = _pick_roles(table, options)
    measured = roles.find_all(MEASURED_ROLES)
    by_index = roles.has("s") and roles.has("r")
    located = roles.has("sx", "sy", "sz") or roles.has("rx", "ry", "rz")
    if "t" not in measured and options.times_required:
        placed = by_index or roles.has("dx")
        raise missing_columns(table, [*([] if placed else _missing_axes(roles)), "t"])

    if by_index and (options.positions or not located):
        listing = sensors()
        if listing is None:
            raise InputError(
                f"{table.where}: the picks name their sensors, but do not say where these are. "
                "Pass their table with --positions FILE."
            )
        return index_picks(table, roles.find_all("sr"), measured, listing, options.first_index)

    if roles.has("dx", "dy") and not roles.has("rx", "ry", "rz"):
        point = roles.axes("s") or {"s" + axis: each for axis, each in roles.axes("").items()}
        found, kind = point | roles.find_all(["dx", "dy"]), "a table of a fan"
        missing = [role for role in ("dx", "dy") if role not in found]
        missing += [] if len(point) >= 2 else ["x", "y"]
    else:
        found, kind, missing = roles.axes("s") | roles.axes("r"), "a table", _missing_axes(roles)
    if missing:
        raise missing_columns(table, missing)
    columns = read_columns(table, found | measured)
    notes = [f"Read as {kind}{_describe(table, found | measured)}.", *table.notes]
    return PickTable(table.where, columns, table.place, notes)


def index_picks(
    table: Table,
    ends: Mapping[str, int],
    measured: Mapping[str, int],
    sensors: SensorList,
    first_index: int | None,
) -> PickTable:
    labels: Mapping[str, Labels]
    if sensors.ids is None and all(table.starts_with_number(each) for each in ends.values()):
        columns = read_columns(table, {**ends, **measured})
        labels = {end: columns.pop(end).values for end in ends}
        if "valid" in columns and first_index is not None:
            # pyGIMLi marks a pick invalid when its sensor is gone.
            struck = columns["valid"].values == 0
            labels = {end: np.where(struck, first_index, each) for end, each in labels.items()}
    else:
        columns = read_columns(table, measured)
        labels = {end: table.labels(column) for end, column in ends.items()}
    indices = Indices(labels, table.place)
    columns |= indices.resolve(sensors, sensors, first_index)
    note = (
        f"Read as a table of picks{_describe(table, {**ends, **measured})}, between the "
        f"{len(sensors):,} sensors of {sensors.where}."
    )
    return PickTable(table.where, columns, table.place, [note, *indices.notes, *table.notes])


def table_sensors(table: Table, options: ReadOptions) -> SensorList:
    chosen = {role: name for role, name in options.columns.items() if role in SENSOR_ROLES[:4]}
    if not any(table.names) and not chosen:
        return _bare_sensors(table)
    roles = Roles(table.names, chosen, table.where)
    axes = roles.axes("")
    if len(axes) < 2:
        raise missing_columns(table, [axis for axis in "xy" if axis not in axes])
    id_column = roles.find("id")
    return _sensors(table, axes, roles.find("r") if id_column is None else id_column)


def read_columns(table: Table, found: Mapping[str, int]) -> dict[str, Column]:
    for role, column in found.items():
        twin = next(other for other, each in found.items() if each == column)
        if twin != role and {twin[-1], role[-1]} not in ({"y"}, {"z"}):
            raise InputError(
                f"{table.where}: {table.title(column)!r} is both {twin} and {role}. "
                "Give each its own column in --columns."
            )
    values: dict[str, Floats] = {}
    if "valid" in found and not table.starts_with_number(found["valid"]):
        values["valid"] = _truths(table, found["valid"])
    numeric = {role: column for role, column in found.items() if role not in values}
    values.update(zip(numeric, table.numbers(list(numeric.values())), strict=True))
    return {role: Column.named(table.title(found[role]), role, values[role]) for role in found}


def missing_columns(table: Table, roles: list[str]) -> InputError:
    has = f"The header has {listed(table.names)}" if any(table.names) else "There is no header"
    return InputError(
        f"{table.where}: no column for {', '.join(roles)}. {has}. Say which is which, by name or "
        f"by number from 1, with --columns {','.join(f'{role}=NAME' for role in roles)}."
    )


def _missing_axes(roles: Roles) -> list[str]:
    found = roles.axes("s") | roles.axes("r")
    counts = [sum(role[0] == end for role in found) for end in "sr"]
    if counts[0] == counts[1] >= 2:
        return []
    axes = {"x"} | {role[1] for role in found}
    axes |= {"y"} if len(axes) < 2 else set()
    return [end + axis for end in "sr" for axis in sorted(axes) if end + axis not in found]


def _describe(table: Table, found: Mapping[str, int]) -> str:
    renamed = [
        f"{role} = {table.title(column)[:60]!r}"
        for role, column in found.items()
        if table.title(column).lower() != role
    ]
    return f" ({', '.join(renamed)})" if renamed else ""


def _truths(table: Table, column: int) -> Floats:
    words = [word.lower() for word in table.labels(column)]
    for row, word in enumerate(words):
        if word not in _TRUTH:
            raise InputError(
                f"{table.place(row)}: valid is {word[:40]!r}, but must be 1 or 0, or true or "
                "false. Correct it, or ignore the column with --columns valid=."
            )
    return np.array([_TRUTH[word] for word in words])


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


def _bare_sensors(table: Table) -> SensorList:
    """Sensors without a header: a row each, perhaps after an id, or a column each."""
    width = len(table.names)
    if width > 3 and len(table.rows) in (2, 3):
        rows = table.numbers(range(width)).T
        axes = {axis: Column(axis, row) for axis, row in zip("xyz", rows, strict=False)}
        return SensorList(table.where, axes)
    named = not table.starts_with_number(0)
    first = None if named else table.numbers([0])[0]
    counts = first is not None and first[0] in (0, 1) and bool((np.diff(first) == 1).all())
    if width == 2 or (width == 3 and not named and not counts):
        return _sensors(table, dict(zip("xyz", range(width), strict=False)), None)
    if (named and width <= 4) or (counts and width == 4):
        return _sensors(table, dict(zip("xyz", range(1, width), strict=False)), 0)
    raise InputError(
        f"{table.where}: {width} columns and no header, so the first could be an id or x. Say "
        "which is which, as in --columns id=1,x=2,y=3 or --columns x=1,y=2,z=3."
    )
