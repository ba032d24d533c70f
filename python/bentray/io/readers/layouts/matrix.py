"""A matrix of times as text, bare or with labels along its top and side."""

from dataclasses import replace

import numpy as np

from bentray.io.readers.layouts.indices import id_key
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, Ends, PickTable, SensorList, matrix_picks
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import Page, count_numbers, is_comment, row_cells
from bentray.io.readers.tables.table import Table, split_cells
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_LEAST_SQUARE = 4


def text_matrix(page: Page, table: Table, lists: Ends, options: ReadOptions) -> PickTable | None:
    """None if the page has no row for each source and column for each receiver."""
    if picks := _headed_by_ids(table, lists):
        return picks
    for separator in _separators(page):
        if picks := _matrix(page, separator, lists, options):
            return picks
    return None


def square_matrix(page: Page, options: ReadOptions) -> Floats | None:
    """The page as a matrix between sensors that have no place yet, in the order of their numbers.

    None if it is not square, or too small to tell from a list of pairs.
    """
    for separator in _separators(page):
        rows = (split_cells(line, separator) for line in page.sample() if not is_comment(line))
        width = max((len(row) for row in rows if count_numbers(row)), default=0)
        # A row may start with a label, and end with a separator.
        for count in range(max(width - 2, _LEAST_SQUARE), width + 1):
            lines = _matrix_lines(page, separator, count, count)
            cells = [row_cells(page.lines[index], separator) for index in lines]
            top = cells.pop(0)[-count:] if len(cells) > count else []
            side = [row[0] for row in cells if row] * any(len(row) > count for row in cells)
            if not (_names_or_counts(top) and _names_or_counts(side)):
                continue
            if cells and not top and _counts(cells[0], count - 1):
                continue  # a heading, over a matrix that is smaller and faulty
            sensors = SensorList(page.where, {"x": Column("x", np.arange(float(count)))})
            if lines and (picks := _matrix(page, separator, (sensors, sensors), options)):
                matrix = np.full((count, count), np.nan)
                row, column = (picks.columns[end + "x"].values.astype(int) for end in "sr")
                matrix[row, column] = picks.columns["t"].values
                return matrix
    return None


def _separators(page: Page) -> list[str | None]:
    # Empty cells between tabs look like plain white space.
    return [separator] if (separator := page.separator()) else [None, "\t"]


def _names_or_counts(labels: list[str]) -> bool:
    """Times in whole microseconds do neither, though they could be ids."""
    numbers = sorted(key for key in map(id_key, labels) if isinstance(key, float))
    return bool((np.diff(numbers) == 1).all()) and len(numbers) in (0, len(labels))


def column_matrix(page: Page, lists: Ends, options: ReadOptions) -> PickTable:
    """A square matrix that was saved as one column."""
    lines = [index for index in page.filled() if not is_comment(page.lines[index])]
    lines = lines[not is_number(page.lines[lines[0]].strip()) :]
    count = len(lists[0])
    if lists[0] is not lists[1] or len(lines) != count**2:
        raise InputError(
            f"{page.where}: this is one column of {len(lines):,} numbers, which does not show "
            f"whose time each is. Save them as a matrix, with a row for each of {count:,} sources."
        )
    rows, numbered = [page.lines[index] for index in lines], [index + 1 for index in lines]
    times = Table(page.where, [""], rows, numbered, None, options.decimal).numbers([0])
    picks = matrix_picks(page.where, {"t": Column("t", times.reshape(count, count))}, *lists)
    picks.notes.append("The file has one column, which was read as one source after another.")
    return picks


def _headed_by_ids(table: Table, lists: Ends) -> PickTable | None:
    """Under the receivers' ids, the columns may come in any order, with others among them."""
    sources, receivers = ({id_key(label) for label in each.ids or []} for each in lists)
    columns = [index for index, name in enumerate(table.names) if id_key(name) in receivers]
    top = [table.names[index] for index in columns]
    if not receivers or len(columns) != len(receivers) or not _are_labels(top, len(receivers)):
        return None
    for other in sorted(set(range(len(table.names))) - set(columns))[:10]:
        side = table.labels(other)
        if len(side) == len(sources) and set(map(id_key, side)) == sources:
            return _labelled(table.where, table.numbers(columns).T, lists, side, top)
    return None


def _matrix(
    page: Page, separator: str | None, lists: Ends, options: ReadOptions
) -> PickTable | None:
    height, count = map(len, lists)
    lines = _matrix_lines(page, separator, height, count)
    if not lines:
        return None
    top = row_cells(page.lines[lines.pop(0)], separator) if len(lines) > height else None
    rows = [page.lines[index] for index in lines]
    width = max(count, len(top or []), *(len(row_cells(row, separator)) for row in rows))
    numbered = [index + 1 for index in lines]
    table = Table(page.where, [""] * width, rows, numbered, separator, options.decimal)
    side = table.labels(0) if width > count else None
    top = None if top is None else top[-count:]
    sides = (side, height), (top, count)
    if width > count + 1 or not all(_are_labels(each, size) for each, size in sides if each):
        return None
    picks = _labelled(page.where, table.numbers(range(width - count, width)).T, lists, side, top)
    picks.notes += table.notes
    return picks


def _labelled(
    where: str, times: Floats, lists: Ends, side: list[str] | None, top: list[str] | None
) -> PickTable:
    sources, receivers = _ordered(lists[0], side, where), _ordered(lists[1], top, where)
    return matrix_picks(where, {"t": Column("t", times)}, sources, receivers)


def _matrix_lines(page: Page, separator: str | None, height: int, count: int) -> list[int]:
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
    if len(numeric) < height:
        # A row without picks counts only where the matrix needs it, as a title looks the same.
        numeric = sorted(numeric + [index for index in empty if index > max(labels, default=-1)])
    fits = len(numeric) == height or (len(numeric) == height + 1 and not labels)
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
    return replace(
        sensors, columns=sensors.at("", np.array([row_of[key] for key in keys])), ids=labels
    )
