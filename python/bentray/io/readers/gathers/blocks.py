"""What the formats with a block for each shot share: from their lines to a table of picks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from typing import NamedTuple

import numpy as np

from bentray.io.readers.naming.names import ROLES
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable
from bentray.io.readers.tables.numerals import is_number, parse_number
from bentray.io.readers.tables.page import COMMENTS, Page
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Flags, Floats
from bentray.model.errors import InputError

_HEAD_LINES = 2000  # enough to hold the first block
_CUT_SHORT = "Correct the count, or copy the file again if it was cut short"


class Line(NamedTuple):
    where: str
    number: int
    cells: list[str]

    def value(self, column: int) -> float:
        """NaN where there is no such cell, or it is no number."""
        cell = self.cells[column] if column < len(self.cells) else ""
        found = (parse_number(cell, mark) for mark in ".,")
        return next((each for each in found if each is not None), np.nan)

    def count(self, column: int, what: str) -> int:  # type: ignore[override]
        if not (self.value(column) >= 0 and self.value(column).is_integer()):
            raise self.fault(f"stands where the count of {what} should. Correct the line")
        return int(self.value(column))

    def fault(self, what: str) -> InputError:
        shown = " ".join(self.cells)[:50]
        return InputError(f"{self.where}, line {self.number}: {shown!r} {what}.")

    def check_count(self, column: int, what: str, found: int) -> None:
        if (count := self.count(column, what)) != found:
            raise self.fault(f"counts {count:,} {what}, but there are {found:,}. {_CUT_SHORT}")


class ShotBlock(NamedTuple):
    shot: Line
    picks: Sequence[Line]


@dataclass(frozen=True, kw_only=True)
class GatherFormat:
    name: str
    recognise: Callable[[list[Line]], bool]  # by the first lines, of which there are two or more
    split: Callable[[list[Line]], Iterable[ShotBlock]]
    # What each cell of a line holds. A name that is no role is only for `strike`, and "-" is
    # not read.
    shot_columns: str
    pick_columns: str
    length_unit: str = "m"
    time_unit: str = "s"
    # From the columns by name: the picks to leave out, by cause.
    strike: Callable[[Mapping[str, Floats]], dict[str, Flags]] = lambda _: {}
    remark: str = ""


def gather_picks(
    page: Page, formats: Iterable[GatherFormat], options: ReadOptions
) -> PickTable | None:
    """None if the page is in none of these formats."""
    head = list(islice(_lines(page), _HEAD_LINES))
    form = next((each for each in formats if len(head) > 1 and each.recognise(head)), None)
    if form is None:
        return None
    if options.has_lists or any(options.columns.values()):
        flags = ["--columns"] * any(options.columns.values()) + options.placing_flags
        raise InputError(
            f"{page.where}: this is {form.name}, which has its own columns and places. Drop "
            f"{' and '.join(flags)}; for heights, pass --profile FILE."
        )
    gathers = list(form.split(list(_lines(page))))
    shots = _table(page, [each.shot for each in gathers], form.shot_columns, options)
    rows = _table(
        page, [line for each in gathers for line in each.picks], form.pick_columns, options
    )
    sizes = [len(each.picks) for each in gathers]
    values = {name: np.repeat(each, sizes) for name, each in _numbers(shots).items()}
    values |= _numbers(rows)
    columns = {
        role: Column.named(role, role, each)
        for role, each in values.items()
        if role in ROLES and role not in options.columns
    }
    note = f"Read as {form.name}, with {len(gathers):,} blocks of picks. {form.remark}".strip()
    picks = PickTable(page.where, columns, rows.place, [note, *rows.notes], form.time_unit)
    return replace(picks, usual_length_unit=form.length_unit, struck=form.strike(values))


def opened_by(lines: Iterable[Line], is_shot: Callable[[Line], bool]) -> list[ShotBlock]:
    """The blocks, where each starts with its shot."""
    blocks: list[list[Line]] = []
    for line in lines:
        if is_shot(line):
            blocks.append([])
        elif not blocks:
            raise line.fault("belongs to no shot. Add its shot's line, or delete it")
        blocks[-1].append(line)
    return [ShotBlock(shot, picks) for shot, *picks in blocks]


def _lines(page: Page) -> Iterator[Line]:
    """Those with cells, after any title. A spreadsheet may have put its own separator in."""
    separator = page.separator()
    separator = separator if separator in (",", ";", "|") else " "
    texts = ((index + 1, page.lines[index].partition(" #")[0]) for index in page.filled())
    lines = (
        Line(page.where, number, text.replace(separator, " ").replace('"', "").split())
        for number, text in texts
        if not text.lstrip().startswith(COMMENTS)
    )
    return dropwhile(lambda line: not is_number(line.cells[0]), (x for x in lines if x.cells))


def _table(page: Page, lines: list[Line], names: str, options: ReadOptions) -> Table:
    width = len(names.split())
    for line in lines:
        if len(line.cells) != width:
            raise line.fault(f"has {len(line.cells)} values, but needs {width}. Correct the line")
    rows, numbers = [" ".join(line.cells) for line in lines], [line.number for line in lines]
    return Table(page.where, names.split(), rows, numbers, None, options.decimal)


def _numbers(table: Table) -> dict[str, Floats]:
    read = {name: index for index, name in enumerate(table.names) if name != "-"}
    return dict(zip(read, table.numbers(list(read.values())), strict=True))
