"""Tables without a header: Reflexw's .tom and bh_tomo's .dat."""

from dataclasses import replace

import numpy as np

from bentray.io.readers.layouts.guessing import advise_columns
from bentray.io.readers.picks import Column, PickTable
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_REFLEXW = {6: "t code sx sz rx rz", 8: "t code sx sy sz rx ry rz"}
_BH_TOMO = "sx sy sz rx ry rz t err trace"
_NOT_PICKED = -1
_MOST_CODES = 10


def headerless_picks(table: Table, suffix: str) -> PickTable:
    width = len(table.names)
    could_be = suffix == ".tom" or (suffix != ".3dd" and table.starts_with_number(0))
    if could_be and width in _REFLEXW:
        values = table.numbers(range(width))
        if suffix == ".tom" or _is_reflexw(values):
            return _reflexw(table, values)
    if could_be and width == 9 and suffix != ".tom":
        values = table.numbers(range(width))
        if _is_bh_tomo(values):
            return _bh_tomo(table, values)
    raise InputError(f"{table.place(0)}: {width} columns and no header. {advise_columns(table)}")


def _are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def _variety(values: Floats) -> list[int]:
    return [len(np.unique(column)) for column in values]


def _is_reflexw(values: Floats) -> bool:
    """Its codes are few and whole. Its first column varies most, and is no pick's number."""
    times, codes, variety = values[0], values[1], _variety(values)
    picked = times[times > 0]
    timed = len(picked) > len(times) / 2 and not _are_whole(picked)
    return timed and variety[0] == max(variety) and _are_whole(codes) and variety[1] <= _MOST_CODES


def _is_bh_tomo(values: Floats) -> bool:
    """Its last column numbers the traces, and so varies more than a flag or a coordinate."""
    variety = _variety(values)
    return _are_whole(values[8]) and variety[8] > variety[0]


def _columns(layout: str, values: Floats) -> dict[str, Column]:
    named = zip(layout.split(), values, strict=True)
    return {role: Column(role, each) for role, each in named if role not in ("code", "trace")}


def _reflexw(table: Table, values: Floats) -> PickTable:
    layout = _REFLEXW[len(values)]
    columns = _columns(layout, values)
    if "sy" not in columns:
        columns |= {role: replace(columns[role], downward=True) for role in ("sz", "rz")}
    # Nanoseconds taken for milliseconds imply about 100 m/s, which nothing later would doubt.
    notes = [f"Read as Reflexw's .tom, with the columns {layout}. Radar needs --time-unit ns."]
    if (codes := len(np.unique(values[1]))) > 1:
        notes.append(f"The picks have {codes:,} codes, and all were taken as first arrivals.")
    return PickTable(table.where, columns, table.place, notes + table.notes, "ms", third_is_up=True)


def _bh_tomo(table: Table, values: Floats) -> PickTable:
    values[6, values[6] == _NOT_PICKED] = np.nan
    notes = [f"Read as bh_tomo's .dat, with the columns {_BH_TOMO}.", *table.notes]
    return PickTable(
        table.where, _columns(_BH_TOMO, values), table.place, notes, None, third_is_up=True
    )
