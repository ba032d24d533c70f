"""Finding the table on a page: its header, its units and its rows."""

import csv
import re
from dataclasses import replace
from itertools import pairwise, zip_longest

from bentray.io.readers.naming.names import role_of, squash, stems, unit_of
from bentray.io.readers.naming.units import unit_symbol
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.tables.gslib import gslib_table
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
_NUMBER = re.compile(r"(?<![^\W\d])\d")  # a digit, but not that of x1
_REMARKS = re.compile(r"(?i)note|remark|comment")
_MOST_NAMES = 200


def find_table(page: Page, options: ReadOptions) -> Table:
    """The page's table. A second one, with other units or another order, is refused."""
    first, *others = find_blocks(page, options)
    for other in others:
        raise InputError(
            f"{other.place(0)}: a second table starts here, under another header. Give all rows "
            "one header, with one unit for each column."
        )
    return first


def find_blocks(page: Page, options: ReadOptions) -> list[Table]:
    """The page's table, in a block for each header that differs from the one before."""
    if table := gslib_table(page, options):
        return [table]
    separator, sample = page.separator(), page.sample()
    width = len(usual_row(sample, separator)[0])
    if not width:
        first = " and ".join(repr(line[:50]) for line in sample[:2])
        fault = (
            "it has only one column" if page.is_one_column() else "no rows of numbers were found"
        )
        raise InputError(
            f"{page.where}: {fault}; it starts with {first}. A table needs a header such as "
            "sx,sy,rx,ry,t and then lines of plain numbers."
        )
    start, names = _known_header(sample, separator, width, options) or _other_header(
        sample, separator, width
    )
    start, names = _whole_header(sample, start, names, separator)
    by_tabs = separator
    if separator == "\t" and page.sheet is None and _tabs_align(names, sample[start:]):
        separator = None

    filled = list(page.filled())
    blocks = _split_at_headers(page, filled[start:], names, by_tabs, filled[:start])
    tables = []
    for names, body, skipped in blocks:
        names = names if separator == by_tabs else [name for name in names if name]
        empty = Table(page.where, names, [], [], separator, options.decimal)
        tables.append(_with_rows(empty, page, body, skipped, width))
    return [table for table in tables if table.rows] or tables[:1]


def _with_rows(table: Table, page: Page, body: list[int], skipped: list[int], width: int) -> Table:
    """`body` and `skipped` are indices into the page's lines."""
    separator = table.separator
    if body and _RULE.fullmatch(page.lines[body[0]]):
        body = body[1:]
    comments = _comments(page, body, table)
    lines = [index + 1 for index in body if index not in comments]
    skipped = [index + 1 for index in (*skipped, *comments)]
    rows = [page.lines[line - 1] for line in lines]
    if separator is None:
        rows = [re.split(r"\s#(?!N/A)", row.lstrip())[0] if "#" in row else row for row in rows]
    elif any(row.count('"') % 2 for row in rows if '"' in row):
        rows, lines = _join_quoted(page.where, rows, lines, separator)
    while len(rows) > 1 and _is_footer(rows[-1], separator, width):
        rows.pop()
        skipped.append(lines.pop())
    note = f"Lines that are no rows were skipped: {len(skipped):,}, from line"
    notes = [f"{note} {min(skipped)}."] if skipped else []
    return replace(table, rows=rows, lines=lines, notes=notes)


def _split_at_headers(
    page: Page, body: list[int], names: list[str], separator: str | None, above: list[int]
) -> list[tuple[list[str], list[int], list[int]]]:
    """Each block's names, the indices of its lines, and those of headers that only repeat."""
    lines, roles = page.lines, _roles(names)
    header = lines[above[-1]] if above else None
    blocks: list[tuple[list[str], list[int], list[int]]] = [(names, [], [])]
    done = 0
    for place in [
        k for k, i in enumerate(body) if lines[i] == header or not _NUMBER.search(lines[i])
    ]:
        if place < done:
            continue
        # A header takes up to three lines: groups, names and units.
        near = [lines[index] for index in body[place : place + 3]]
        size, found = _whole_header(
            near, 1, split_header(near[0], separator, len(names)), separator
        )
        if near[0] == header and _roles(found) != roles:
            size, found = 1, blocks[-1][0]
        elif near[0] != header and (len(roles) < 2 or _roles(found) != roles):
            continue
        blocks[-1][1].extend(body[done:place])
        done = place + size
        if found == blocks[-1][0]:
            blocks[-1][2].extend(body[place:done])
        else:
            blocks.append((found, [], []))
    blocks[-1][1].extend(body[done:])
    return blocks


def _roles(names: list[str]) -> set[str]:
    return set(filter(None, map(role_of, names[:_MOST_NAMES])))


def _whole_header(
    sample: list[str], start: int, names: list[str], separator: str | None
) -> tuple[int, list[str]]:
    """Join the names to a line of groups above or of names below, and to a line of units."""
    if separator is not None and any(names):
        above, below = (
            split_cells(sample[index], separator) if 0 <= index < len(sample) else []
            for index in (start - 2, start)
        )
        choices = [(start, names), (start, _with_groups(above, names))]
        if not count_numbers(below):
            choices.append((start + 1, _with_groups(names, below)))
        start, names = max(choices, key=lambda choice: len(_roles(choice[1])))
    return _with_unit_row(sample, start, names, separator) if any(names) else (start, names)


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


def _with_groups(above: list[str], names: list[str]) -> list[str]:
    """Join `Source`, in a merged cell, to the x and y below it, and `Time` to its `(ms)`."""
    joined, group = [], ""
    for cell, name in zip_longest(above[: len(names) + 1], names, fillvalue=""):
        group = cell or group
        if name and _is_unit_row([name]):
            joined.append(f"{cell} [{name.strip('()[]')}]" if name.strip("()[]- ") else cell)
        else:
            joined.append(
                f"{group} {name}" if name and role_of(f"{group} {name}") else name or cell
            )
    return joined[: len(names)] if not any(joined[len(names) :]) else joined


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


def _comments(page: Page, body: list[int], table: Table) -> set[int]:
    """Which of the lines are comments. A row's first cell may start with the same sign."""
    lines, separator = page.lines, table.separator
    marked = {index for index in body if lines[index].lstrip().startswith(COMMENTS)}
    if len(marked) == len(body) and separator is not None:
        return set()  # every row starts with a label such as #12
    # A spreadsheet's #N/A or #DIV/0! is a cell.
    marked = {index for index in marked if not re.match(r"#(N/A|[A-Z/0]+[!?])", lines[index])}
    if not marked or not table.names or role_of(table.names[0]):
        return marked
    others = [split_cells(lines[index], separator)[0] for index in body if index not in marked]
    # Numbers and labels, unlike remarks, tell one row from the next.
    distinct = set(others)
    are_labels = len(distinct) == len(others) or any(map(is_number, distinct))
    if are_labels and not _REMARKS.search(table.names[0]):
        return marked

    def is_row(line: str) -> bool:
        first, *rest = split_cells(line, separator)
        is_struck_out = first.lstrip("#%/ ") in distinct - {""}
        return not is_struck_out and len(rest) + 1 == len(table.names) and count_numbers(rest) > 1

    return {index for index in marked if not is_row(lines[index])}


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
