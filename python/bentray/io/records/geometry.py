"""The user's own positions for the traces: from two lists, or from a table by file and channel."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.readers.layouts.indices import id_key
from bentray.io.readers.layouts.tabular import read_columns
from bentray.io.readers.naming.names import stems, unit_of
from bentray.io.readers.naming.roles import Roles, listed
from bentray.io.readers.naming.units import TIME, to_si
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import SensorList
from bentray.io.readers.tables.delimited import find_table
from bentray.io.readers.tables.table import Table
from bentray.io.records.places import in_metres
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.errors import InputError
from bentray.picking.gathers import count_repeats

_FILE = {"file", "filename", "record"}
_CHANNEL = {"channel", "trace", "chan", "ch"}


@dataclass(frozen=True)
class TraceTable:
    """By trace. The values of one that is not listed mean nothing."""

    is_listed: Flags
    sources: Floats
    receivers: Floats
    is_on_map: bool
    start: Floats
    notes: list[str]


def natural_key(name: object) -> list[str | int]:
    """By which 3.dat sorts before 10.dat."""
    parts = re.split(r"([0-9]{1,18})", str(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def match_sources(
    sensors: SensorList, shots: Integers, numbers: Sequence[Floats], is_kept: Flags
) -> tuple[Integers, str]:
    """Each trace's row in the list, and how it was found. `shots` count in the files' order."""
    first, count = np.unique(shots[is_kept], return_index=True)[1], int(shots.max()) + 1
    matches = [
        rows for each in numbers if ((rows := _by_number(sensors, each))[is_kept] >= 0).all()
    ]
    # An observer may leave a shot's number unchanged, so a repeated one is believed last.
    for rows in matches:
        if len(set(rows[is_kept][first])) == len(first):
            return rows, "by their numbers"
    if count == len(sensors):
        return shots, "in order"
    for rows in matches:
        if len(set(rows[is_kept])) > 1:
            return rows, "by their numbers"
    raise InputError(
        f"{sensors.where} lists {len(sensors):,} sources, but the records have {count:,} "
        "shots, and their numbers are not its ids. List one source for each shot, in the order of "
        "the files' names; or give a table by file and channel with --geometry."
    )


def match_receivers(
    sensors: SensorList,
    shots: Integers,
    numbers: Sequence[Floats],
    is_kept: Flags,
    is_silent: Flags,
) -> tuple[Integers, str]:
    """Likewise, with -1 for a trace that is not listed. A silent trace holds a sensor's place."""
    matches = [_by_number(sensors, each) for each in numbers]
    matches = [rows for rows in matches if len(set(rows[is_kept]) - {-1}) > 1]
    # The list may have a line for every channel, or for every sensor, or for every live one.
    ranks, is_sensor = count_repeats(shots), is_kept | is_silent
    in_order = [ranks] if ranks.max() + 1 == len(sensors) else []
    for is_counted in (is_sensor, is_kept):
        if set(np.bincount(shots[is_counted])) <= {0, len(sensors)}:
            in_order.append(np.where(is_counted, count_repeats(2 * shots + is_counted), -1))
    for rows in matches:
        if (rows[is_kept] >= 0).all():
            return rows, "by their numbers"
    if in_order:
        return in_order[0], "in order"
    is_listed = ranks < len(sensors)
    if is_sensor[is_listed].all() and sensors.ids is None and not is_listed.all():
        return np.where(is_listed, ranks, -1), "in order"
    if matches and is_sensor[matches[0] >= 0].all():
        return matches[0], "by their numbers"
    of_sensors = f", {np.bincount(shots[is_sensor]).max():,} of them to be read" * (
        not is_sensor.all()
    )
    raise InputError(
        f"{sensors.where} lists {len(sensors):,} receivers, but a shot has {ranks.max() + 1:,} "
        f"traces{of_sensors}, and their numbers are not its ids. List one receiver for each "
        "channel; or give a table by file and channel with --geometry."
    )


def _by_number(sensors: SensorList, numbers: Floats) -> Integers:
    row_of = {id_key(label): row for row, label in enumerate(sensors.ids or ())}
    distinct, index = np.unique(numbers, return_inverse=True)
    return np.array([row_of.get(number, -1) for number in distinct.tolist()], np.int64)[index]


def read_trace_table(
    path: Path, files: Sequence[str], channels: Integers, options: ReadOptions
) -> TraceTable:
    contents = open_container(path)
    pages = [] if isinstance(contents, Arrays) else [each for each in contents if any(each.lines)]
    if len(pages) != 1:
        raise InputError(f"{path}: the geometry must be one table, with a row for each trace.")
    table = find_table(pages[0], options)
    roles = Roles(table.names, {}, table.where)
    file, channel, start = (_column(table, words) for words in (_FILE, _CHANNEL, {"start"}))
    if (
        channel is None
        or (file is None and len(set(files)) > 1)
        or not roles.has("sx")
        or not roles.has("rx")
    ):
        raise InputError(
            f"{table.where}: the geometry needs the columns file, channel, sx, sy, rx and ry, but "
            f"has {listed(table.names) if any(table.names) else 'no header'}. Head them so."
        )
    rows = _find_rows(table, file, channel, files, channels)
    columns = read_columns(table, roles.axes("s") | roles.axes("r"))
    sources, receivers, is_on_map, notes = in_metres(table.where, columns, options)
    starts = np.full(len(sources), np.nan)
    if start is not None:
        unit = unit_of(table.names[start], "t") or "s"
        if unit not in TIME:
            raise InputError(f"{table.where}: start is in {unit[:20]!r}. Use {', '.join(TIME)}.")
        starts = to_si(table.numbers([start])[0], unit)
    starts = np.where(np.isfinite(starts), starts, np.nan)
    return TraceTable(rows >= 0, sources[rows], receivers[rows], is_on_map, starts[rows], notes)


def _column(table: Table, words: set[str]) -> int | None:
    return next((k for k, name in enumerate(table.names) if stems(name) & words), None)


def _find_rows(
    table: Table, file: int | None, channel: int, files: Sequence[str], channels: Integers
) -> Integers:
    names = [files[0]] * len(table.rows) if file is None else table.labels(file)
    # The table may name a file with its folders, or without its ending.
    known = {Path(name).stem: name for name in set(files)} | {name: name for name in files}
    row_of: dict[tuple[str | None, float], int] = {}
    for row, (name, number) in enumerate(zip(names, table.numbers([channel])[0], strict=True)):
        name = name.removeprefix("'").replace("\\", "/")
        key = known.get(name) or known.get(name.rpartition("/")[2]), float(number)
        if row_of.setdefault(key, row) != row and key[0]:
            raise InputError(f"{table.place(row)}: this trace is listed twice. Keep one line.")
    rows = np.array([row_of.get(key, -1) for key in zip(files, channels.tolist(), strict=True)])
    if (rows < 0).all():
        raise InputError(
            f"{table.where}: it lists none of the traces, such as channel {channels[0]} of "
            f"{files[0]}. Check the names of the files; channels count from 1."
        )
    return rows
