"""PyRefra's picks.dat: `shot receiver t earliest latest`, beside shots.geo and receivers.geo."""

import re
from dataclasses import replace

import numpy as np

from bentray.io.readers.layouts.tabular import index_picks
from bentray.io.readers.picks import Column, Ends, PickTable
from bentray.io.readers.tables.page import Page
from bentray.io.readers.tables.table import Table
from bentray.model.errors import InputError

_COMPONENT = re.compile(r"\s[A-Za-z]\s*$")
_BRACKETED_SHARE = 0.9  # of the picks lie between their bounds; a few may have been moved by hand


def is_pyrefra(table: Table) -> bool:
    if len(table.names) != 5 or not all(map(table.starts_with_number, range(5))):
        return False
    shots, receivers, times, earliest, latest = table.numbers(range(5))
    is_bracketed = (earliest <= times) & (times <= latest) & (earliest < latest)
    is_numbered = all(
        (each == each.round()).all() and each.min() >= 0 for each in (shots, receivers)
    )
    return is_numbered and bool(np.mean(is_bracketed | np.isnan(times)) >= _BRACKETED_SHARE)


def pyrefra_picks(table: Table, lists: Ends | None, first_index: int | None) -> PickTable:
    if lists is None or lists[0] is lists[1]:
        raise InputError(
            f"{table.where}: this is PyRefra's picks.dat, whose shots and receivers are numbered "
            "apart. Pass their two lists, as in --sources shots.geo --receivers receivers.geo."
        )
    picks = index_picks(table, {"s": 0, "r": 1}, {"t": 2}, lists, first_index)
    earliest, latest = table.numbers([3, 4])
    picks.columns["err"] = Column("err", (latest - earliest) / 2)
    picks.notes[0] = (
        "Read as PyRefra's picks.dat. Each error is half the span from earliest to latest. Where "
        "z is positive down, as in its older versions, pass --depth."
    )
    return replace(picks, third_is_up=True)


def without_components(page: Page) -> Page:
    """In receivers.geo, any line may end in a letter for its geophone's component."""
    return replace(
        page,
        lines=[
            _COMPONENT.sub("", line) if line.lstrip()[:1].isdecimal() else line
            for line in page.lines
        ],
    )
