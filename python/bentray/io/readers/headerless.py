"""Tables without a header: Reflexw's .tom, bh_tomo's .dat, and a matrix of times."""

from dataclasses import replace

import numpy as np

from bentray.io.readers.delimited import COMMENTS, Page
from bentray.io.readers.numerals import is_number
from bentray.io.readers.options import Options
from bentray.io.readers.picks import Column, Picks, SensorList, id_key, matrix_picks
from bentray.io.readers.table import Table, split_cells
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_REFLEXW = {6: "t code sx sz rx rz", 8: "t code sx sy sz rx ry rz"}
_BH_TOMO = "sx sy sz rx ry rz t err trace"
_NOT_PICKED = -1


def headerless_picks(table: Table) -> Picks:
    width = len(table.names)
    if width in (*_REFLEXW, 9):
        values = table.numbers(range(width))
        if width == 9 and _are_whole(values[8]):
            return _bh_tomo(table, values)
        if width != 9 and (table.where.lower().endswith(".tom") or _is_reflexw(values)):
            return _reflexw(table, values)
    example = "s=1,r=2,t=3 --positions FILE" if width < 5 else "sx=1,sy=2,rx=3,ry=4,t=5"
    raise InputError(
        f"{table.place(0)}: {width} columns and no header. Say which is which, as in --columns "
        f"{example}. For a matrix of times, pass only --positions FILE."
    )


def text_matrix(page: Page, sensors: SensorList, options: Options) -> Picks | None:
    """The picks of a square matrix, bare or with labels. None if the page holds no such thing."""
    count = len(sensors)
    separator = page.separator()
    lines = _matrix_lines(page, separator, count)
    if len(lines) not in (count, count + 1):
        return None
    top = split_cells(page.lines[lines.pop(0)], separator) if len(lines) > count else None
    rows = [page.lines[index] for index in lines]
    width = max(count, *(len(_trimmed(split_cells(row, separator))) for row in rows))
    if top is not None and len(_trimmed(top)) == count + 1:
        width = count + 1
    table = Table(
        page.where, [""] * width, rows, [i + 1 for i in lines], separator, options.decimal
    )
    side = table.labels(0) if width > count else None
    top = None if top is None else _trimmed(top)[-count:]
    if width > count + 1 or not all(_are_labels(each, count) for each in (side, top) if each):
        return None
    times = Column("t", table.numbers(range(width - count, width)).T)
    picks = matrix_picks(page.where, {"t": times}, _ordered(sensors, side), _ordered(sensors, top))
    picks.notes += table.notes
    return picks


def _matrix_lines(page: Page, separator: str | None, count: int) -> list[int]:
    """The lines that are wide enough, and hold numbers or come just before the first that does."""
    wide: dict[int, list[str]] = {}
    for index, line in enumerate(page.lines):
        if (separator or line.strip()) and not line.lstrip().startswith(COMMENTS):
            cells = split_cells(line, separator)
            if len(cells) >= count:
                wide[index] = _trimmed(cells)[:3]
    numeric = [i for i, cells in wide.items() if all(is_number(each) for each in cells[1:] if each)]
    # A title is one cell of text, and an empty row counts only if the matrix needs it.
    rows = [i for i in numeric if len(wide[i]) > 1 or (wide[i] and is_number(wide[i][0]))]
    if len(rows) < count:
        rows = numeric
    above = [index for index in wide if rows and index < rows[0] and len(wide[index]) > 1]
    return above[-1:] + rows if len(rows) == count else rows


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells


def _are_labels(labels: list[str], count: int) -> bool:
    keys = {id_key(label) for label in labels}
    return len(keys) == count and all(isinstance(key, str) or key.is_integer() for key in keys)


def _ordered(sensors: SensorList, labels: list[str] | None) -> SensorList:
    """The sensors in the order of a matrix's labels, where those are their ids or numbers."""
    keys = [id_key(label) for label in labels or []]
    known = [id_key(each) for each in sensors.ids or []]
    if sensors.ids is None and all(isinstance(key, float) for key in keys):
        known = sorted(keys)
    if not keys or set(keys) != set(known):
        return sensors
    row_of = {key: row for row, key in enumerate(known)}
    return SensorList(sensors.where, sensors.at("", np.array([row_of[key] for key in keys])))


def _are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def _is_reflexw(values: Floats) -> bool:
    """Its codes are few and whole, and its first column varies as only times do."""
    variety = [len(np.unique(column)) for column in values]
    positive = np.count_nonzero(values[0] > 0) > values.shape[1] / 2
    return _are_whole(values[1]) and variety[1] <= 10 and variety[0] == max(variety) and positive


def _columns(layout: str, values: Floats) -> dict[str, Column]:
    named = zip(layout.split(), values, strict=True)
    return {role: Column(role, each) for role, each in named if role not in ("code", "trace")}


def _reflexw(table: Table, values: Floats) -> Picks:
    layout = _REFLEXW[len(values)]
    columns = _columns(layout, values)
    if "sy" not in columns:
        columns |= {role: replace(columns[role], downward=True) for role in ("sz", "rz")}
    notes = [f"Read as Reflexw's .tom, with the columns {layout}.", *table.notes]
    return Picks(table.where, columns, table.place, notes, "ms", third_is_up=True)


def _bh_tomo(table: Table, values: Floats) -> Picks:
    values[6, values[6] == _NOT_PICKED] = np.nan
    notes = [f"Read as bh_tomo's .dat, with the columns {_BH_TOMO}.", *table.notes]
    return Picks(
        table.where, _columns(_BH_TOMO, values), table.place, notes, None, third_is_up=True
    )
