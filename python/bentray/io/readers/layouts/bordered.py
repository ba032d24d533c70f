"""A matrix of times with the sensors' coordinates down its side and along its top."""

from dataclasses import replace
from itertools import islice

import numpy as np

from bentray.io.readers.naming.names import role_of
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable, SensorList, matrix_picks
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import Page, is_comment
from bentray.io.readers.tables.table import Table, split_cells
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_HEAD_LINES, _SIDE_CELLS = 20, 12  # within which the borders are named
_COORDINATES = {end + axis for end in ("", "s", "r") for axis in ("x", "y", "z", "depth")}

_Border = dict[str, tuple[int, str]]  # by role: its line or column, and its name


def bordered_picks(page: Page, options: ReadOptions) -> PickTable | None:
    """None unless lines that are labelled x, y and so on stand over columns that are too."""
    if options.has_lists or options.columns or (separator := page.separator()) is None:
        return None
    top: _Border = {}
    corner = 0  # the column of the top's labels
    for index in islice(page.filled(), _HEAD_LINES):
        cells = split_cells(page.lines[index], separator)[:_SIDE_CELLS]
        named = {
            role: (column, cell)
            for column, cell in enumerate(cells)
            if cell and (role := role_of(cell[:100]) or "") in _COORDINATES
        }
        if len(named) == 1:
            ((role, (column, name)),) = named.items()
            if (column == corner or not top) and any(map(is_number, cells[column + 1 :])):
                top[role], corner = (index, name), column
        elif len(named) == len(top) > 1 and max(named.values())[0] <= corner:
            return _picks(page, separator, options, top, named, (index, corner))
    return None


def _picks(
    page: Page,
    separator: str,
    options: ReadOptions,
    top: _Border,
    side: _Border,
    corner: tuple[int, int],
) -> PickTable:
    above = [index for index, _ in top.values()]
    below = [k for k in page.filled() if k > corner[0] and not is_comment(page.lines[k])]
    rows = [page.lines[index] for index in above + below]
    width = max(len(split_cells(row, separator)) for row in rows)
    # A spreadsheet may leave out the empty cells that end a line.
    rows = [row + separator * (width - len(split_cells(row, separator))) for row in rows]
    numbers = [index + 1 for index in above + below]
    table = Table(page.where, [""] * width, rows, numbers, separator, options.decimal)
    places, times = np.split(table.numbers(range(corner[1] + 1, width)).T, [len(above)])
    is_used = ~(np.isnan(places).all(axis=0) & np.isnan(times).all(axis=0))
    body = replace(table, rows=rows[len(above) :], lines=numbers[len(above) :])
    across = _sensors(page, top, places[:, is_used])
    down = _sensors(page, side, body.numbers([column for column, _ in side.values()]))
    if across.columns.keys() != down.columns.keys():
        raise InputError(
            f"{page.where}: the top of the matrix has {', '.join(across.columns)}, but its side "
            f"has {', '.join(down.columns)}. Give both the same coordinates."
        )

    # The line over the side's names may say whose they are.
    heading = split_cells(page.lines[corner[0] - 1], separator)[0]
    is_turned = "rx" in side or "sx" in top or role_of(heading[:100]) == "r"
    matrix = Column("t", times[:, is_used].T if is_turned else times[:, is_used])
    picks = matrix_picks(
        page.where, {"t": matrix}, *((across, down) if is_turned else (down, across))
    )
    whose = "receiver" if is_turned else "source"
    picks.notes += [
        f"Its borders give the positions, and each row is taken for a {whose}.",
        *dict.fromkeys(table.notes),
    ]
    return picks


def _sensors(page: Page, border: _Border, values: Floats) -> SensorList:
    columns = {
        role.lstrip("sr"): Column.named(name, role, each)
        for (role, (_, name)), each in zip(border.items(), values, strict=True)
    }
    return SensorList(page.where, columns)
