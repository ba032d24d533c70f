"""A square matrix of times as text, bare or with labels along its top and side."""

import numpy as np

from bentray.io.readers.layouts.indices import id_key
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable, SensorList, matrix_picks
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import Page, is_comment, row_cells
from bentray.io.readers.tables.table import Table, split_cells
from bentray.model.errors import InputError


def text_matrix(
    page: Page, table: Table, sensors: SensorList, options: ReadOptions
) -> PickTable | None:
    """None if the page, whose table is given, has no row and column for each sensor."""
    if picks := _headed_by_ids(table, sensors):
        return picks
    separator = page.separator()
    # Empty cells between tabs look like plain white space.
    for each in [separator] if separator else [None, "\t"]:
        if picks := _matrix(page, each, sensors, options):
            return picks
    return None


def _headed_by_ids(table: Table, sensors: SensorList) -> PickTable | None:
    """Under the sensors' ids, the columns may come in any order, with others among them."""
    known = {id_key(each) for each in sensors.ids or []}
    columns = [index for index, name in enumerate(table.names) if id_key(name) in known]
    top = [table.names[index] for index in columns]
    if not known or len(columns) != len(known) or not _are_labels(top, len(known)):
        return None
    for other in sorted(set(range(len(table.names))) - set(columns))[:10]:
        side = table.labels(other)
        if len(side) == len(known) and set(map(id_key, side)) == known:
            times = {"t": Column("t", table.numbers(columns).T)}
            ends = (_ordered(sensors, each, table.where) for each in (side, top))
            return matrix_picks(table.where, times, *ends)
    return None


def _matrix(
    page: Page, separator: str | None, sensors: SensorList, options: ReadOptions
) -> PickTable | None:
    count = len(sensors)
    lines = _matrix_lines(page, separator, count)
    if not lines:
        return None
    top = row_cells(page.lines[lines.pop(0)], separator) if len(lines) > count else None
    rows = [page.lines[index] for index in lines]
    width = max(count, len(top or []), *(len(row_cells(row, separator)) for row in rows))
    numbered = [index + 1 for index in lines]
    table = Table(page.where, [""] * width, rows, numbered, separator, options.decimal)
    side = table.labels(0) if width > count else None
    top = None if top is None else top[-count:]
    if width > count + 1 or not all(_are_labels(each, count) for each in (side, top) if each):
        return None
    times = Column("t", table.numbers(range(width - count, width)).T)
    ends = (_ordered(sensors, each, page.where) for each in (side, top))
    picks = matrix_picks(page.where, {"t": times}, *ends)
    picks.notes += table.notes
    return picks


def _matrix_lines(page: Page, separator: str | None, count: int) -> list[int]:
    """The lines of numbers that are wide enough, after a line of labels if there is one."""
    labels: list[int] = []
    numeric: list[int] = []
    empty: list[int] = []
    for index, line in enumerate(page.lines):
        cells = [] if is_comment(line) else split_cells(line, separator)
        if len(cells) < count:
            continue
        some = [cell for cell in cells[1:] if cell][:20]
        if not some:
            (numeric if is_number(cells[0]) else empty).append(index)
        elif 2 * sum(map(is_number, some)) >= len(some) and (numeric or not _counts(cells, count)):
            numeric.append(index)
        elif not numeric and sum(map(bool, cells)) >= count:
            labels = [index]
    if len(numeric) < count:
        # A row without picks counts only where the matrix needs it, as a title looks the same.
        numeric = sorted(numeric + [index for index in empty if index > max(labels, default=-1)])
    fits = len(numeric) == count or (len(numeric) == count + 1 and not labels)
    return labels + numeric if fits else []


def _counts(cells: list[str], count: int) -> bool:
    """Whether the cells number the columns, perhaps after a corner."""
    numbers = [cell for cell in cells if cell][-count:]
    return any(numbers == [str(first + each) for each in range(count)] for first in (0, 1))


def _are_labels(labels: list[str], count: int) -> bool:
    keys = {id_key(label) for label in labels}
    return len(keys) == count and all(isinstance(key, str) or key.is_integer() for key in keys)


def _ordered(sensors: SensorList, labels: list[str] | None, where: str) -> SensorList:
    """The sensors in the order of a matrix's labels, where those are their ids or numbers."""
    keys = [id_key(label) for label in labels or []]
    known = [id_key(each) for each in sensors.ids or []]
    strangers = set(keys) - set(known)
    if strangers:
        counted = any(set(keys) == set(range(first, first + len(keys))) for first in (0, 1))
        if counted or (not known and all(isinstance(key, float) for key in keys)):
            known = sorted(keys)
        elif len(strangers) < len(keys):
            label = next(each for each in labels or [] if id_key(each) in strangers)
            raise InputError(
                f"{where}: no sensor in {sensors.where} has the id {label[:40]!r}. Correct the "
                "label, or count the sensors by their order with --columns id=."
            )
    if set(keys) != set(known) or not keys:
        return sensors
    row_of = {key: row for row, key in enumerate(known)}
    return SensorList(sensors.where, sensors.at("", np.array([row_of[key] for key in keys])))
