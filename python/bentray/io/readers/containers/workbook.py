"""An Excel workbook's sheets as tab-separated text, to be read by the rules of any table."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from bentray.files import refusing_damage
from bentray.io.readers.containers.extras import import_extra
from bentray.io.readers.containers.text import plain
from bentray.io.readers.tables.page import Page

_Cell = Any  # of openpyxl, which has no types
_Sheet = Any

_SHEET_ROWS = 2**20
_CELLS_PER_BYTE = 20  # empty cells take no room in the file, but do in a line
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number's format
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


def read_workbook(stream: IO[bytes], where: str, unpacked_bytes: int) -> list[Page]:
    openpyxl = import_extra("openpyxl", "excel", "an Excel workbook", where)
    with refusing_damage(where, "Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        pages = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size is often wrong
            rows = _unmerged(sheet.iter_rows(), _merged_down(sheet))
            lines = list(_lines(rows, _CELLS_PER_BYTE * unpacked_bytes))
            pages.append(Page(f"{where}, sheet {sheet.title!r}", lines, sheet.title))
        return pages


def _merged_down(sheet: _Sheet) -> dict[int, dict[int, int]]:
    """By the first row of merged cells, and then by their first column, their last row."""
    from openpyxl.utils import column_index_from_string  # type: ignore[import-untyped]

    found: dict[int, dict[int, int]] = {}
    # openpyxl lists merged cells only when it holds the whole sheet in memory.
    with sheet._get_source() as source:
        for letters, first, last in _MERGED.findall(source.read()):
            column = column_index_from_string(letters.decode()) - 1
            found.setdefault(int(first), {})[column] = int(last)
    return found


def _unmerged(
    rows: Iterable[Sequence[_Cell]], merged: dict[int, dict[int, int]]
) -> Iterator[list[_Cell]]:
    """A number that is merged over several rows belongs to each. A heading stays one."""
    carried: dict[int, tuple[_Cell, int]] = {}
    for number, row in enumerate(map(list, rows), 1):
        carried = {column: each for column, each in carried.items() if each[1] >= number}
        for column, last in merged.get(number, {}).items():
            if column < len(row) and type(row[column].value) in (int, float):
                carried[column] = row[column], last
        if any(cell.value is not None for cell in row):
            for column, (cell, _) in carried.items():
                row[column : column + 1] = [cell] if column <= len(row) else []
        yield row


def _lines(rows: Iterable[Sequence[_Cell]], most_cells: int) -> Iterator[str]:
    width = cells = 0
    for number, row in enumerate(rows):
        width = max(width, len(row))
        cells += width if row else 0
        if number >= _SHEET_ROWS or cells > most_cells:
            raise ValueError("cells lie far outside the table")
        line = io.StringIO()
        if row:
            csv.writer(line, delimiter="\t").writerow(
                [*map(_text, row), *[""] * (width - len(row))]
            )
        yield line.getvalue().rstrip("\r\n")


def _text(cell: _Cell) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else " ".join(plain(str(value)).split())
    if "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
        return f"{100 * value:.15g}%"  # as it is shown; a hundredth of that is stored
    text = repr(value)
    # Beside text with decimal commas, 1.125 would pass for a thousand and more.
    return text + "0" if text[-4:-3] == "." else text
