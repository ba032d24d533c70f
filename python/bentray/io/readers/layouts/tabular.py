"""Picks from a table whose columns have names, or were given roles."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.io.readers.layouts.indices import Indices, Labels
from bentray.io.readers.naming.names import (
    means_depth,
    means_place,
    names_end,
    paired_names,
    role_of,
)
from bentray.io.readers.naming.roles import Roles, listed
from bentray.io.readers.options import TRUNK_ADVICE, ReadOptions
from bentray.io.readers.picks import Column, Ends, PickTable, as_names
from bentray.io.readers.tables.dittos import filled_down
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

SENSOR_ROLES = ("x", "y", "z", "depth", "id", "positions")
MEASURED_ROLES = ("t", "err", "water", "valid")

_TRUTH = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


def _pick_roles(table: Table, options: ReadOptions) -> Roles:
    """The roles in a table of picks. Beside a list of sensors, x, y and z are that list's."""
    is_fan = "dx" in options.columns or Roles(table.names, {}, table.where).has("dx")
    chosen = {
        role: name for role, name in options.columns.items() if is_fan or role not in SENSOR_ROLES
    }
    return Roles(table.names, chosen, table.where)


def table_picks(table: Table, options: ReadOptions, lists: Callable[[], Ends | None]) -> PickTable:
    roles = _pick_roles(table, options)
    measured = roles.find_all(MEASURED_ROLES)
    by_index = roles.has("s") and roles.has("r")
    located = roles.has("sx", "sy", "sz") or roles.has("rx", "ry", "rz")
    if "t" not in measured and options.times_required:
        placed = by_index or roles.has("dx")
        raise missing_columns(table, [*([] if placed else _missing_axes(roles)), "t"])

    if by_index and (options.has_lists or not located):
        ends = roles.find_all("sr")
        if sensors := lists():
            table = _with_dittos(table, ends | measured)
            return index_picks(table, ends, measured, sensors, options.first_index)
        return _placed_picks(table, _as_places(table, ends, options) | measured, "a table", {})

    if roles.has("dx", "dy") and not roles.has("rx", "ry", "rz"):
        point = roles.axes("s") or {"s" + axis: each for axis, each in roles.axes("").items()}
        found = point | roles.find_all(["dx", "dy"])
        missing = [role for role in ("dx", "dy") if role not in found]
        if missing := missing + ([] if len(point) >= 2 else ["x", "y"]):
            raise missing_columns(table, missing)
        return _placed_picks(table, found | measured, "a table of a fan", {})

    found = roles.axes("s") | roles.axes("r")
    if missing := _missing_axes(roles):
        # Naming x and another axis leaves out all that are not named, so name those too.
        raise missing_columns(table, missing, found if len(missing) > 2 else {})
    if len(found) == 2 and "sx" not in roles.chosen and options.profile is None:
        _check_no_heights(table, found)
    _check_no_lone_depth(table, roles, found)
    labels = {end: roles.candidates(end)[0] for end in "sr" if roles.has(end)}
    return _placed_picks(table, found | measured, "a table", labels)


def sensor_numbers(table: Table, options: ReadOptions) -> Floats:
    """Those by which the picks name their sources and receivers."""
    ends = _pick_roles(table, options).find_all("sr")
    if missing := [end for end in "sr" if end not in ends]:
        raise missing_columns(table, missing)
    measured = _pick_roles(table, options).find_all(MEASURED_ROLES)
    return _with_dittos(table, ends | measured).numbers(list(ends.values())).ravel()


def _placed_picks(
    table: Table, found: Mapping[str, int], kind: str, labels: Mapping[str, int]
) -> PickTable:
    """Picks with their own coordinates, and perhaps `labels` that name their sensors too."""
    table = _with_dittos(table, {**found, **labels})
    columns = read_columns(table, found)
    notes = [f"Read as {kind}{_describe(table, found)}.", *table.notes]
    return PickTable(table.where, columns, table.place, notes, names=_names(table, labels))


def _names(table: Table, labels: Mapping[str, int]) -> dict[str, NDArray[Any]]:
    with suppress(InputError):  # the picks do not need them, so a short row is no fault
        return {end: as_names(table.labels(column)) for end, column in labels.items()}
    return {}


def _with_dittos(table: Table, found: Mapping[str, int]) -> Table:
    for end in "sr":
        own = [column for role, column in found.items() if role[0] == end]
        table = filled_down(table, own, [column for column in found.values() if column not in own])
    return table


def _as_places(table: Table, ends: Mapping[str, int], options: ReadOptions) -> dict[str, int]:
    """With no list of sensors, `shot` and `geophone` may be places along a line."""
    places = {end + "x": column for end, column in ends.items()}
    if options.profile or all(means_place(table.names[column]) for column in ends.values()):
        return places
    raise InputError(
        f"{table.where}: the picks name their sensors, but do not say where these are. Pass their "
        "table with --positions FILE, or two with --sources FILE --receivers FILE. If the numbers "
        f"are places along a line, pass --columns sx={ends['s'] + 1},rx={ends['r'] + 1}. "
        + TRUNK_ADVICE
    )


def _check_no_heights(table: Table, found: Mapping[str, int]) -> None:
    """A line is not taken as level while a pair of columns with unknown names could be heights."""
    for source, receiver in paired_names(table.names)[:1]:
        raise InputError(
            f"{table.where}: no column has a known name for a height. If "
            f"{listed([table.names[source], table.names[receiver]])} are heights, pass --columns "
            f"sz={source + 1},rz={receiver + 1}. For a level line, pass --columns "
            f"sx={found['sx'] + 1},rx={found['rx'] + 1}."
        )


def _check_no_lone_depth(table: Table, roles: Roles, found: Mapping[str, int]) -> None:
    """An end is not put at a depth of zero while a column of unknown name could be its vertical."""
    for end, other, who in ("s", "r", "sources"), ("r", "s", "receivers"):
        axes, others = ({role[1:] for role in found if role[0] == each} for each in (end, other))
        if axes != {"x"} or others == axes or end + "z" in roles.chosen:
            continue
        for column, name in enumerate(table.names):
            is_free = column not in found.values() and role_of(name) in (None, *SENSOR_ROLES)
            is_likely = means_depth(name) or names_end(name, end)
            if is_free and is_likely and table.starts_with_number(column):
                raise InputError(
                    f"{table.where}: no column has a known name for the {who}' depth. If it is "
                    f"{name[:60]!r}, pass --columns {end}z={column + 1} --depth. If they lie on "
                    f"the ground, pass --columns {end}z=."
                )


def index_picks(
    table: Table,
    ends: Mapping[str, int],
    measured: Mapping[str, int],
    lists: Ends,
    first_index: int | None,
) -> PickTable:
    sources, receivers = lists
    are_counted = sources.ids is None and receivers.ids is None
    labels: Mapping[str, Labels]
    if are_counted and all(table.starts_with_number(each) for each in ends.values()):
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
    columns |= indices.resolve(sources, receivers, first_index)
    between = f"{len(sources):,} sensors of {sources.where}"
    if sources is not receivers:
        between = (
            f"{len(sources):,} sources of {sources.where} and the {len(receivers):,} receivers of "
            f"{receivers.where}"
        )
    note = (
        f"Read as a table of picks{_describe(table, {**ends, **measured})}, between the {between}."
    )
    notes = [note, *indices.notes, *table.notes]
    return PickTable(table.where, columns, table.place, notes, names=indices.names)


def read_columns(table: Table, found: Mapping[str, int]) -> dict[str, Column]:
    for role, column in found.items():
        twin = next(other for other, each in found.items() if each == column)
        if twin != role and {twin[1:], role[1:]} not in ({"y"}, {"z"}, {"depth"}):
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


def missing_columns(
    table: Table, roles: list[str], known: Mapping[str, int] | None = None
) -> InputError:
    keys = [f"{role}=NAME" for role in roles] + [f"{x}={k + 1}" for x, k in (known or {}).items()]
    has = f"The header has {listed(table.names)}" if any(table.names) else "There is no header"
    return InputError(
        f"{table.where}: no column for {', '.join(roles)}. {has}. Say which is which, by name or "
        f"by number from 1, with --columns {','.join(keys)}."
    )


def _missing_axes(roles: Roles) -> list[str]:
    """Each end needs the other's coordinates. Only a depth may be given for one end alone."""
    found = roles.axes("s") | roles.axes("r")
    given = [{role[1:] for role in found if role[0] == end} for end in "sr"]
    if len(given[0]) == len(given[1]) >= 2:
        return []
    depths = {role for role, k in found.items() if "depth" in role or means_depth(roles.names[k])}
    axes = {"x"} | {role[1:] for role in found if role not in depths}
    # Two pairs of unknown names are likely a map's, whose second must not be left out.
    axes |= {"y"} if not found or ("sx" not in found and paired_names(roles.names)[1:]) else set()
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
