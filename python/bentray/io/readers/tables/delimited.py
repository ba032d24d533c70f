"""Finding the table on a page: its header, its units and its rows."""

import csv
import re
from itertools import pairwise

from bentray.io.readers.naming.names import role_of, squash, stems, unit_of
from bentray.io.readers.naming.units import unit_symbol
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import (
    COMMENTS,
    Page,
    count_numbers,
    is_comment,
    row_cells,
    usual_row,
)
from bentray.io.readers.tables.table import Table, split_cells
from bentray.model.errors import InputError

_RULE = re.compile(r"[-=_\s|:+]{3,}")
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|mean|average|avg|median|min|max)\W*")
_MOST_NAMES = 200


def find_table(page: Page, options: ReadOptions) -> Table:
    separator, sample = page.separator(), page.sample()
    width = len(usual_row(sample, separator)[0])
    if not width:
        first = " and ".join(repr(line[:50]) for line in sample[:2])
        raise InputError(
            f"{page.where}: no rows of numbers were found; it starts with {first}. A table needs "
            "a header such as sx,sy,rx,ry,t and then lines of plain numbers."
        )
    start, names = _known_header(sample, separator, width, options) or _other_header(
        sample, separator, width
    )
    if start > 1 and separator is not None:
        names = _with_groups(names, split_cells(sample[start - 2], separator))
    if any(names):
        start, names = _with_unit_row(sample, start, names, separator)
    if separator == "\t" and page.sheet is None and _tabs_align(names, sample[start:]):
        separator, names = None, [name for name in names if name]

    lines, skipped = _body(page, start, separator)
    rows = [page.lines[line - 1] for line in lines]
    if separator is None:
        rows = [re.split(r"\s#(?!N/A)", row)[0] if "#" in row else row for row in rows]
    elif any(row.count('"') % 2 for row in rows if '"' in row):
        rows, lines = _join_quoted(page.where, rows, lines, separator)
    while len(rows) > 1 and _is_footer(rows[-1], separator, width):
        rows.pop()
        skipped.append(lines.pop())
    note = f"Lines that are no rows were skipped: {len(skipped):,}, from line"
    notes = [f"{note} {min(skipped)}."] if skipped else []
    return Table(page.where, names, rows, lines, separator, options.decimal, notes)


def split_header(line: str, separator: str | None, width: int) -> list[str]:
    """A header's names. Between spaces, a name may itself hold spaces."""
    line = re.sub(r"^ *(#+|%+|//)(?![,;|])", "", line)
    if separator is not None and separator in line.strip():
        return split_cells(line, separator)
    line = line.strip()
    glued = re.sub(r"(?<!\s)\s+(?=[(\[/])|(?<=/)\s+", "", line)
    attempts = [
        split_cells(glued, None),
        re.split(r"\s{2,}|\t", line),
        re.sub(r"(?i)\s(?=([xyz]|depth|elevation|id)\b)|(?<=travel)\s", "_", glued).split(),
        *(split_cells(line, each) for each in ",;"),
    ]
    return next((names for names in attempts if len(names) == width), attempts[0])


def _known_header(
    sample: list[str], separator: str | None, width: int, options: ReadOptions
) -> tuple[int, list[str]] | None:
    """The line above the rows with the most names that we know: the index after it, its names."""
    wanted = {squash(name) for name in options.columns.values() if not name.isdecimal()}
    best, most, rows_began = None, 2, False
    for index, line in enumerate(sample):
        cells = row_cells(line, separator)
        numbers = 0 if is_comment(line) else count_numbers(cells)
        if numbers < 2:
            names = split_header(line, separator, width)
            known = sum(bool(role_of(name) or stems(name) & wanted) for name in names[:_MOST_NAMES])
            if known >= most and not (rows_began and known == 2):
                best, most = (index + 1, names), known
                continue
        if numbers and len(cells) == width:
            if best and (numbers > 1 or len(best[1]) == width):
                break
            rows_began = True
        elif numbers > 2 and most > 3:
            break
    return best


def _other_header(sample: list[str], separator: str | None, width: int) -> tuple[int, list[str]]:
    """The line just above the rows, if it is as wide as they are. Otherwise there is no header."""
    table = [row_cells(line, separator) for line in sample]
    start = table.index(usual_row(sample, separator)[0])
    # A faulty first row belongs to the table, and must not be lost as a title.
    while start and not is_comment(sample[start - 1]) and _is_like_row(table[start - 1], width):
        start -= 1
    for above in range(max(start - 2, 0), start):
        names = split_header(sample[above], separator, width)
        adjacent = above == start - 1 or _is_unit_row(table[start - 1])
        as_wide = len(names) == width or (len(names) > width and separator is not None)
        if adjacent and as_wide and sum(map(bool, names)) >= max(width - 1, 2):
            return above + 1, names
    return start, [""] * width


def _is_like_row(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells[:_MOST_NAMES] if cell]
    numbers = sum(map(is_number, filled))
    return 2 * numbers >= len(filled) and 2 * len(cells) > width and numbers > (len(cells) < width)


def _tabs_align(names: list[str], rows: list[str]) -> bool:
    """Whether runs of tabs only line the columns up, and mark no empty cells."""
    count = sum(map(bool, names))
    if not count or any(len(row.split()) != count for row in rows):
        return False
    filled = [[bool(cell) for cell in row_cells(row, "\t")] for row in rows]
    return any(each != [bool(name) for name in names[: len(each)]] for each in filled)


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """Join `Source` and `Receiver`, in merged cells above the header, to the x and y below."""
    if [role_of(name) for name in names[:_MOST_NAMES]].count("x") != 2:
        return names
    joined, group = [], ""
    for name, cell in zip(names, above + [""] * len(names), strict=False):
        group = cell or group
        joined.append(f"{group} {name}" if role_of(name) in ("x", "y", "z") else name or cell)
    return joined


def _is_unit_row(cells: list[str]) -> bool:
    units = [cell.strip("#()[] ") for cell in cells]
    blank = not any(unit.strip("-") for unit in units)
    return (blank or any(map(unit_symbol, units))) and not re.search(r"\d", "".join(units))


def _with_unit_row(
    sample: list[str], start: int, names: list[str], separator: str | None
) -> tuple[int, list[str]]:
    """Fold a line of units, just under the header, into the names."""
    cells = split_cells(sample[start].lstrip("#%"), separator) if start < len(sample) else []
    loose = separator is None or is_comment(sample[start - (not cells)])
    # Between spaces, a short line does not show which unit is whose. It will be refused.
    if not cells or not _is_unit_row(cells) or (loose and len(cells) != len(names)):
        return start, names
    named = list(names)
    for column, cell in enumerate(cells[: len(names)]):
        unit = cell.strip("()[]- ")
        said = {unit_of(names[column], role) for role in ("t", "x")}
        if unit and (unit_symbol(unit) or unit) not in said:
            named[column] += f" [{unit}]"
    return start + 1, named


def _body(page: Page, start: int, separator: str | None) -> tuple[list[int], list[int]]:
    """The numbers of the lines with rows, and of the comments and repeated headers among them."""
    lines, filled = page.lines, list(page.filled())
    body = filled[start:]
    if body and _RULE.fullmatch(lines[body[0]]):
        body = body[1:]
    header = lines[filled[start - 1]] if start else None
    other = [i for i in body if lines[i] == header or lines[i].lstrip().startswith(COMMENTS)]
    if len(other) == len(body) and separator is not None:
        other = []  # every row starts with a label such as #12
    # A spreadsheet's #N/A or #DIV/0! is a cell.
    skipped = {index for index in other if not re.match(r"#(N/A|[A-Z/0]+[!?])", lines[index])}
    return [index + 1 for index in body if index not in skipped], [index + 1 for index in skipped]


def _is_footer(row: str, separator: str | None, width: int) -> bool:
    cells = row_cells(row, separator)
    filled = [cell for cell in cells if cell]
    if not filled or _SUMMARY.fullmatch(filled[0]):
        return True
    if not count_numbers(filled):
        return separator is None or len(filled) < max(width - 1, 2)  # or else a row of labels
    sentence = separator is None and len(filled) != width and not is_number(filled[0])
    remark = sentence or len(filled) < min(width, 3)
    return remark and count_numbers(filled) == 1 and not is_number(filled[0])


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
