"""pyGIMLi's unified format: a counted block of sensors, then a counted block of picks."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise

from bentray.io.readers.layouts.tabular import (
    MEASURED_ROLES,
    index_picks,
    missing_columns,
    read_columns,
)
from bentray.io.readers.naming.names import role_of, stems
from bentray.io.readers.naming.roles import Roles
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import PickTable, SensorList
from bentray.io.readers.tables.delimited import split_header
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import Page
from bentray.io.readers.tables.table import Table
from bentray.model.errors import InputError
from bentray.model.limits import MAX_PICKS, MAX_SENSORS, check_limit

_COUNT = re.compile(r"\s*([0-9]{1,30})(\s+[^\W\d].*|\s*)")
_PADDED_COUNT = re.compile(r"[0-9]+(?: ?#[^,;]*)?([,;])(?:#[^,;]*)?\1*")
_ALIASES = {"a": "s", "c1": "s", "m": "r", "p1": "r", "h": "z"}  # from resistivity files
_TITLE_LINES = 5


def is_unified(page: Page) -> bool:
    """Whether the first numbers are a count, and then a sensor's few coordinates."""
    content = filter(None, (line.partition("#")[0].strip() for line in _spaced(page)))
    head = list(islice(content, _TITLE_LINES + 2))
    for line, following in pairwise(head):
        cells = following.split()
        if _COUNT.fullmatch(line) and len(cells) <= 4 and all(map(is_number, cells)):
            return True
        if sum(map(is_number, re.split(r"[\s,;]+", line)[:2])) == 2:
            break
    return False


def _spaced(page: Page) -> Iterable[str]:
    """The lines, with spaces for the commas or semicolons by which a spreadsheet saved them."""
    for line in page.lines[:_TITLE_LINES]:
        if padded := _PADDED_COUNT.fullmatch(line):
            return (each.replace(padded[1], " ") for each in page.lines)
    return page.lines


def unified_sensors(page: Page, options: ReadOptions) -> SensorList:
    return _sensors(_Blocks(page, options), options)


def unified_picks(page: Page, options: ReadOptions) -> PickTable:
    blocks = _Blocks(page, options)
    sensors = _sensors(blocks, options)
    table = blocks.take("picks", MAX_PICKS, ("s", "g", "t", "err"))
    roles = _roles(table, options, ("s", "r", *MEASURED_ROLES))
    needed = ["s", "r", "t"] if options.times_required else ["s", "r"]
    if missing := [role for role in needed if not roles.has(role)]:
        raise missing_columns(table, missing)
    first = 1 if options.first_index is None else options.first_index
    picks = index_picks(
        table, roles.find_all("sr"), roles.find_all(MEASURED_ROLES), (sensors, sensors), first
    )
    picks.notes[0] = f"Read as pyGIMLi's unified format, with {len(sensors):,} sensors."
    picks.notes += blocks.notes + blocks.finish()

    # No column lends its unit to another: beside `t/ms`, a bare `err` is in seconds.
    times, errors = picks.columns.get("t"), picks.columns.get("err")
    if times and errors and times.unit and not errors.unit:
        picks.columns["err"] = replace(errors, unit="s")
    return picks


def _roles(table: Table, options: ReadOptions, wanted: tuple[str, ...]) -> Roles:
    chosen = {role: name for role, name in options.columns.items() if role in wanted}
    if "r" in wanted and "g" in table.names:  # beside it, a column `r` is a resistance
        chosen.setdefault("r", "g")
    plain = Roles(table.names, chosen, table.where)
    for name in table.names:
        for role in {_ALIASES.get(stem) for stem in stems(name)}:
            if role in wanted and not plain.has(role):
                chosen.setdefault(role, name)
    return Roles(table.names, chosen, table.where)


def _sensors(blocks: "_Blocks", options: ReadOptions) -> SensorList:
    table = blocks.take("sensors", MAX_SENSORS, ("x", "y", "z"))
    axes = _roles(table, options, ("x", "y", "z")).axes("")
    if len(axes) < min(len(table.names), 2):
        raise missing_columns(table, [axis for axis in "xy" if axis not in axes])
    columns = read_columns(table, axes)
    if options.length_unit is None and any(each.unit for each in columns.values()):
        columns = {axis: replace(each, unit=each.unit or "m") for axis, each in columns.items()}
    if len(columns) == 1:
        columns = {"x": next(iter(columns.values()))}
    blocks.notes += table.notes
    return SensorList(table.where, columns)


class _Blocks:
    """A cursor over the lines that hold more than a comment."""

    def __init__(self, page: Page, options: ReadOptions) -> None:
        self.page, self.decimal = replace(page, lines=list(_spaced(page))), options.decimal
        self.text = [line.partition("#")[0] for line in self.page.lines]
        self.filled = [index for index, line in enumerate(self.text) if line.strip()]
        self.next = next(n for n, i in enumerate(self.filled) if self._is_first_count(n, i))
        self.last_count = ""
        self.notes: list[str] = []

    def take(self, what: str, limit: int, usual: tuple[str, ...]) -> Table:
        """The next block. Its count is checked against the file before anything is built."""
        at, count = self._count(what)
        check_limit(count, limit, what, self._place(at), "Correct the count.")
        lines = self.filled[self.next + 1 : self.next + 1 + count]
        if not count or len(lines) < count:
            raise InputError(
                f"{self._place(at)}: the count of {what} is {count:,}, but "
                f"{len(self.filled) - self.next - 1:,} lines follow. Correct the count, or copy "
                "the file again if it was cut short."
            )
        self.next += count + 1
        self.last_count = f"the count of {count:,} {what} on line {at + 1}"
        rows = [self.text[index] for index in lines]
        width = len(rows[0].split())
        for index, row in zip(lines, rows, strict=True) if width > 1 else ():
            if row.strip().isdecimal():
                raise InputError(
                    f"{self._place(index)}: a single number, among the {what}. Complete the "
                    f"line, or correct {self.last_count}."
                )
        names, notes = self._names(at, lines[0], width), []
        if names is None:
            names = [*usual, *[""] * width][:width]
            notes = [f"The columns of the {what} have no names: taken as {' '.join(names)}."]
        elif len(names) < width:
            notes = [f"The {what} have more columns than names: only {' '.join(names)} were read."]
            names = [*names, *[""] * width][:width]
        numbered = [index + 1 for index in lines]
        return Table(self.page.where, names, rows, numbered, None, self.decimal, notes)

    def finish(self) -> list[str]:
        """Only a block of topography may follow the picks."""
        if self.next == len(self.filled):
            return []
        _, count = self._count("topography points")
        rest = self.filled[self.next + 1 :]
        if len(rest) > count and any(self.text[index].strip() != "0" for index in rest[count:]):
            raise InputError(
                f"{self._place(rest[count])}: more data after the last block. Delete them, or "
                "correct the counts above."
            )
        return [f"The {count:,} points of topography were not used."] if count else []

    def _is_first_count(self, position: int, index: int) -> bool:
        following = self.text[self.filled[min(position + 1, len(self.filled) - 1)]]
        return bool(_COUNT.fullmatch(self.text[index])) and all(map(is_number, following.split()))

    def _count(self, what: str) -> tuple[int, int]:
        if self.next == len(self.filled):
            raise InputError(
                f"{self._place(self.filled[-1])}: the file ends before the count of {what}. "
                f"Check {self.last_count}, or copy the file again if it was cut short."
            )
        at = self.filled[self.next]
        match = _COUNT.fullmatch(self.text[at])
        if not match:
            raise InputError(
                f"{self._place(at)}: {self.text[at].strip()[:40]!r} stands where a count or the "
                f"end should. Correct {self.last_count}."
            )
        return at, int(match[1])

    def _names(self, count_line: int, first_row: int, width: int) -> list[str] | None:
        """From the comment between a count and its rows that names the most columns."""
        lines = self.page.lines[count_line + 1 : first_row][:100]
        headers = [
            split_header(line.lstrip(" \t#").partition("#")[0], None, width) for line in lines
        ]
        headers = [names for names in headers if names]

        def merit(names: list[str]) -> tuple[int, bool]:
            known = sum(bool(role_of(name) or name.lower() in _ALIASES) for name in names[:50])
            return known, len(names) == width

        best = max(headers, key=merit, default=None)
        if best is None or (merit(best)[0] < 2 and len(best) != width):
            return None
        # Some writers name a last column that they then leave out.
        return best[:width] if " ".join(best).lower() in ("x y z", "s g t err") else best

    def _place(self, index: int) -> str:
        return f"{self.page.where}, line {index + 1}"
