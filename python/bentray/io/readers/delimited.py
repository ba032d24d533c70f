"""Finding the table in a text file: its separator, its header and its rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from bentray.io.readers.names import role_of, squash, stems
from bentray.io.readers.numerals import is_number
from bentray.io.readers.options import Options
from bentray.io.readers.table import Table, split_cells
from bentray.io.readers.units import unit_symbol
from bentray.model.errors import InputError

COMMENTS = ("#", "%", "//")

_SAMPLE_LINES = 1000
_SAMPLE_CELLS = 40
_FILLER = ' \t,;|"'
_RULE = re.compile(r"[\s|:+]*[-=_]{3}[-=_\s|:+]*")


@dataclass(frozen=True)
class Page:
    """The lines of a text file, or of one sheet of a workbook."""

    where: str
    lines: list[str]
    sheet: str | None = None  # a sheet's cells are separated by tabs

    def filled(self) -> Iterator[int]:
        return (index for index, line in enumerate(self.lines) if line.strip().strip(_FILLER))

    def separator(self) -> str | None:
        """The separator that makes the most rows of numbers, all of one length."""
        if self.sheet is not None:
            return "\t"
        sample = [self.lines[index] for index in islice(self.filled(), _SAMPLE_LINES)]
        scores = {each: _score(sample, each) for each in ("\t", ";", "|", ",", None)}
        # Both a comma and a space may stand inside a cell, so these two need a closer look.
        weaker = "," if scores[None] > scores[","] else None
        del scores[weaker]
        return max(scores, key=lambda each: scores[each][0])


def find_table(page: Page, options: Options) -> Table:
    separator = page.separator()
    filled = list(page.filled())
    sample = [page.lines[index] for index in filled[:_SAMPLE_LINES]]
    widths = Counter(len(cells) for cells in _number_rows(sample, separator))
    width = widths.most_common(1)[0][0] if widths else 0
    start, names = _find_header(sample, separator, width, options)
    if not widths:
        raise InputError(
            f"{page.where}: {'no rows of numbers were found' if filled else 'it is empty'}. "
            "A table needs a header such as sx,sy,rx,ry,t and then a line for each pick."
        )
    if any(names):
        start, names = _with_unit_row(sample, start, names, separator)
    table_lines, skipped = _body(page, filled, start, separator)
    rows, lines = [page.lines[index] for index in table_lines], [i + 1 for i in table_lines]
    if separator is None:
        rows = [re.split(r"\s#", row)[0] if "#" in row and '"' not in row else row for row in rows]
    elif any(row.count('"') % 2 for row in rows if '"' in row):
        rows, lines = _join_quoted(page.where, rows, lines, separator)
    while len(rows) > 1 and _is_footer(rows[-1], separator):
        rows.pop()
        skipped.append(lines.pop())
    notes = [f"Lines of text among the rows were skipped: {len(skipped)}."] if skipped else []
    return Table(page.where, names, rows, lines, separator, options.decimal, notes)


def split_header(line: str, separator: str | None, width: int) -> list[str]:
    """A header's names. Between spaces, a name may itself hold spaces."""
    line = re.sub(r"^ *(#+|%+|//)(?![,;|])", "", line)
    if separator is not None and separator in line.strip():
        return split_cells(line, separator)
    line = line.strip()
    glued = re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line)
    attempts = [
        split_cells(glued, None),
        re.split(r"\s{2,}|\t", line),
        re.sub(r"(?i)\s(?=([xyz]|depth|elevation|id)\b)|(?<=travel)\s", "_", glued).split(),
        *(split_cells(line, each) for each in ",;"),
    ]
    return next((names for names in attempts if len(names) == width), attempts[0])


def _number_rows(lines: list[str], separator: str | None) -> Iterator[list[str]]:
    """The cells, less empty ones at the end, of each line with two numbers or more."""
    for line in lines:
        cells = split_cells(line.partition(" #")[0] if separator is None else line, separator)
        while cells and not cells[-1]:
            cells.pop()
        some = list(islice(filter(None, cells), _SAMPLE_CELLS))
        if sum(map(is_number, some)) >= 2 and not line.lstrip().startswith(("# ", "% ", "//")):
            yield cells


def _score(lines: list[str], separator: str | None) -> tuple[int, float]:
    rows = list(_number_rows(lines, separator))
    if not rows:
        return 0, 0.0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    typical = next(cells for cells in rows if len(cells) == width)[:_SAMPLE_CELLS]
    words = [cell.split() for cell in typical if not is_number(cell)]
    if any(len(each) > 1 and all(map(is_number, each)) for each in words):
        count -= 1  # white space separates too
    return count, 1 - len(words) / len(typical)


def _find_header(
    sample: list[str], separator: str | None, width: int, options: Options
) -> tuple[int, list[str]]:
    """The index of the first line after the header, and the header's names."""
    wanted = {squash(name) for name in options.columns.values() if not name.isdecimal()}
    best: tuple[int, list[str]] | None = None
    most, first_row = 2, None
    for index, line in enumerate(sample):
        names = split_header(line, separator, width)
        cells = next(_number_rows([line], separator), None)
        if cells is None:
            known = sum(bool(role_of(name) or stems(name) & wanted) for name in names[:200])
            if known >= most and (first_row is None or known > 2):
                best, most = (index + 1, names), known
        elif best and (most > 2 or len(cells) == width):
            break
        elif first_row is None and len(cells) == width:
            first_row = index
    if best:
        return best
    start = first_row or 0
    # Shorter rows just above belong to the table, and must not be lost as a title.
    while start and all(
        is_number(cell) for cell in split_cells(sample[start - 1], separator) if cell
    ):
        if len(split_cells(sample[start - 1], separator)) < 3:
            break
        start -= 1
    for above in range(max(start - 2, 0), start):  # the nearer line may be the units
        names = split_header(sample[above], separator, width)
        adjacent = above == start - 1 or _is_unit_row(split_cells(sample[start - 1], separator))
        if adjacent and sum(map(bool, names)) >= max(width - 1, 2) and len(names) >= width:
            return above + 1, names
    return start, [""] * width


def _is_unit_row(cells: list[str]) -> bool:
    units = [cell.strip("#()[] ") for cell in cells]
    return any(map(unit_symbol, units)) and not any(re.search(r"\d", unit) for unit in units)


def _with_unit_row(
    sample: list[str], start: int, names: list[str], separator: str | None
) -> tuple[int, list[str]]:
    if start == len(sample):
        return start, names
    cells = split_cells(sample[start].lstrip("#%"), separator)
    if not _is_unit_row(cells) or (sample[start][0] in "#%" and len(cells) != len(names)):
        return start, names
    if separator is None and len(cells) != len(names):
        return start, names  # which unit is whose is unknown, so the line will be refused
    units = [cell.strip("()[]- ") for cell in cells] + [""] * len(names)
    named = [f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=False)]
    return start + 1, named


def _body(
    page: Page, filled: list[int], start: int, separator: str | None
) -> tuple[list[int], list[int]]:
    """The lines that hold rows, and the comments and repeated headers among them."""
    lines, body = page.lines, filled[start:]
    if body and _RULE.fullmatch(lines[body[0]]):
        body = body[1:]
    header = lines[filled[start - 1]] if start else None
    other = [i for i in body if lines[i] == header or lines[i].lstrip().startswith(COMMENTS)]
    if len(other) == len(body) and separator is not None:
        return body, []  # every row starts with a label such as #12
    skipped = {index for index in other if not lines[index].startswith("#N/A")}
    return [index for index in body if index not in skipped], list(skipped)


def _is_footer(row: str, separator: str | None) -> bool:
    cells = [cell for cell in split_cells(row, separator) if cell]
    numbers = sum(map(is_number, cells))
    return not numbers or (numbers == 1 and not is_number(cells[0]))


def _join_quoted(
    where: str, rows: list[str], lines: list[int], separator: str
) -> tuple[list[str], list[int]]:
    """One row for each record, where a quoted cell runs over several lines."""
    reader = csv.reader(rows, delimiter=separator, skipinitialspace=True, strict=True)
    starts = [0]
    try:
        starts.extend(reader.line_num for _ in reader)
    except csv.Error:
        raise InputError(
            f"{where}, line {lines[starts[-1]]}: a quotation mark is not closed where its cell "
            "ends. Close or remove it."
        ) from None
    joined = [" ".join(rows[start:stop]) for start, stop in pairwise(starts)]
    return joined, [lines[start] for start in starts[:-1]]
