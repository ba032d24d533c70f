"""GSLIB's and Geo-EAS's table: a title, the count of columns, a name on each line, then rows."""

from itertools import islice

from bentray.io.readers.options import ReadOptions
from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.page import COMMENTS, Page, row_cells
from bentray.io.readers.tables.table import Table

_TITLE_LINES = 5
_MOST_NAMES = 1000


def gslib_table(page: Page, options: ReadOptions) -> Table | None:
    """None unless a count is followed by that many names, and those by a row of numbers."""
    head = list(islice(page.filled(), _TITLE_LINES + _MOST_NAMES))
    texts = [page.lines[index].strip(" \t,;") for index in head]
    for place, text in enumerate(texts[:_TITLE_LINES]):
        count = (text.split() or [""])[0]  # the size of a grid may follow
        if not (count.isdecimal() and len(count) < 4 and int(count) > 1):
            continue
        start = place + 1 + int(count)
        names = [name.strip('"') for name in texts[place + 1 : start]]
        if start >= len(head) or any(is_number((name.split() or ["0"])[0]) for name in names):
            continue
        rows = Page(page.where, page.lines[head[start] :], page.sheet)
        separator = rows.separator()
        first = row_cells(rows.lines[0], separator)
        if len(first) > 1 and all(map(is_number, filter(None, first))):
            kept = [i for i in rows.filled() if not rows.lines[i].lstrip().startswith(COMMENTS)]
            lines, numbers = [rows.lines[i] for i in kept], [head[start] + i + 1 for i in kept]
            note = "The names of the columns stand one on a line, as in GSLIB."
            return Table(page.where, names, lines, numbers, separator, options.decimal, [note])
    return None
