"""The lines of a text file or a sheet, and what separates their cells."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, compress, count, islice

from bentray.io.readers.tables.numerals import is_number
from bentray.io.readers.tables.table import split_cells

COMMENTS = ("#", "%", "//")

_SAMPLE_LINES = 500
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_CELLS = 40
_CONTENT = re.compile(r'[^\s,;|"]')
_LABELLED_ROW = 0.3  # what a line with one number, such as `S1,G7,0.02` or a title, counts for


@dataclass(frozen=True)
class Page:
    where: str
    lines: list[str]
    sheet: str | None = None  # a sheet's cells are separated by tabs

    def filled(self) -> Iterator[int]:
        return compress(count(), map(_CONTENT.search, self.lines))

    def sample(self) -> list[str]:
        """The first filled lines: enough to hold any title, and some rows after it."""
        lines = [self.lines[index] for index in islice(self.filled(), _SAMPLE_LINES)]
        short = sum(total <= _SAMPLE_CHARACTERS for total in accumulate(map(len, lines)))
        return lines[: short + 10]

    def is_one_column(self) -> bool:
        """Whether each line, after any name or comment, holds one number and nothing else."""
        lines = [line.strip(" ") for line in self.sample() if not is_comment(line)][1:]
        return bool(lines) and all(
            is_number(line) and not re.search(r"[\s,]", line) for line in lines
        )

    def separator(self) -> str | None:
        """The one that makes the most rows of numbers, all of one length. None is white space."""
        if self.sheet is not None:
            return "\t"
        sample = self.sample()
        scores = {each: _score(sample, each) for each in ("\t", ";", "|", ",", None)}
        # Both a comma and a space may stand inside a cell, so these two need a closer look.
        del scores["," if scores[None] > scores[","] else None]
        return max(scores, key=lambda each: scores[each][0])


def row_cells(line: str, separator: str | None) -> list[str]:
    """A line's cells, less a closing comment and empty cells at the end."""
    cells = split_cells(line.partition(" #")[0] if separator is None else line, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def count_numbers(cells: list[str]) -> int:
    """Among the first few filled cells."""
    return sum(map(is_number, islice(filter(None, cells), _SAMPLE_CELLS)))


def usual_row(lines: list[str], separator: str | None) -> tuple[list[str], float]:
    """The first row of numbers of the commonest length, and how many there are of that length."""
    votes: dict[int, float] = defaultdict(float)
    first: dict[int, list[str]] = {}
    for line in lines:
        cells = row_cells(line, separator)
        numbers = 0 if is_comment(line) else count_numbers(cells)
        if numbers > 1 or (numbers and len(cells) > 2):
            votes[len(cells)] += 1 if numbers > 1 else _LABELLED_ROW
            first.setdefault(len(cells), cells)
    width = max(votes, key=votes.__getitem__, default=0)
    return first.get(width, []), votes[width]


def is_comment(line: str) -> bool:
    """Surely one: `#12` could be a label."""
    return line.lstrip().startswith(("# ", "% ", "//"))


def _score(lines: list[str], separator: str | None) -> tuple[float, float]:
    row, votes = usual_row(lines, separator)
    if not row:
        return 0, 0
    cells = row[:_SAMPLE_CELLS]
    words = [cell.split() for cell in cells if cell and not is_number(cell)]
    if any(len(each) > 1 and all(map(is_number, each)) for each in words):
        votes -= 1  # white space separates too
    return votes, 1 - len(words) / len(cells)
