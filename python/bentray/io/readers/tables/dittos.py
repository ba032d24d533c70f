"""Tables that write each gather's source, or its receiver, only on the gather's first row."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from bentray.io.readers.tables.table import Table, split_cells

# Gathers of two picks leave half the rows empty. Far fewer empty cells are gaps, and stay so.
_LEAST_EMPTY = 1 / 3
_SAMPLE_ROWS = 300


def filled_down(table: Table, columns: Sequence[int], others: Sequence[int]) -> Table:
    """With the empty cells of one end's `columns` taken from above, if that is what they mean.

    A row with nothing in the `others` only heads its gather, and is dropped.
    """
    if table.separator is None or not columns:
        return table
    if not any("" in cells for cells in _cut(_rows(table, _SAMPLE_ROWS), columns)):
        return table
    rows = _rows(table, len(table.rows))
    own = _cut(rows, columns)
    is_partial = ["" in cells for cells in own]
    repeats = any(all(above) and above == cells for above, cells in pairwise(own))
    if repeats or sum(is_partial) < _LEAST_EMPTY * len(rows):
        return table

    # Where a gather starts, an empty cell is a gap, unless its column is mostly empty there too.
    starts = [cells for cells in own if any(cells)]
    is_carried = [2 * column.count("") >= len(starts) for column in zip(*starts, strict=True)]
    above = own[0]
    for row, cells in zip(rows, own, strict=True):
        if any(cells):
            parts = zip(cells, above, is_carried, strict=True)
            above = [cell or (earlier if carried else "") for cell, earlier, carried in parts]
        for column, cell in zip(columns, above, strict=True):
            row[column] = cell
    kept = [index for index, cells in enumerate(_cut(rows, others)) if any(cells)]
    names = ", ".join(repr(table.title(column)[:60]) for column in columns)
    return replace(
        table,
        rows=[_joined(rows[index], table.separator) for index in kept],
        lines=[table.lines[index] for index in kept],
        notes=[
            *table.notes,
            f"In {sum(is_partial):,} rows, {names} were taken from the row above.",
        ],
    )


def _rows(table: Table, count: int) -> list[list[str]]:
    rows = (split_cells(row, table.separator) for row in table.rows[:count])
    return [cells + [""] * (len(table.names) - len(cells)) for cells in rows]


def _cut(rows: list[list[str]], columns: Sequence[int]) -> list[list[str]]:
    return [[row[column] for column in columns] for row in rows]


def _joined(cells: list[str], separator: str) -> str:
    return separator.join(
        '"' + cell.replace('"', '""') + '"' if separator in cell or '"' in cell else cell
        for cell in cells
    )
