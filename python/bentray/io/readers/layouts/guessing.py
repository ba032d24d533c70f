"""Which `--columns` to suggest for a table without a header. It is never read on a guess."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bentray.io.readers.options import TRUNK_ADVICE
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

_GEOTOM = "sx=2,sy=3,sz=4,rx=5,ry=6,rz=7,t=8"
_LEAST_CORRELATION = 0.5  # of time with distance, for a guess to be worth giving
_CLOSE_CORRELATION = 0.1  # layers bend the curve of time against distance by about this much
_SAMPLE_ROWS = 2000
_MOST_COLUMNS = 12
_MOST_LEADING = 2  # columns before the coordinates, such as the numbers of the shot and geophone


def advise_columns(table: Table) -> str:
    width, values = len(table.names), _sample(table)
    if width in (8, 9) and len(values) and (np.diff(values[0]) > 0).all():
        return f"Say which is which, as in --columns {_GEOTOM} for GeoTomCG's .3dd."
    scored = [(_correlation(values, each), each) for each in _layouts(len(values))]
    # On a slope, heights follow x and can pass for it. So prefer what explains the most columns.
    best = max((score for score, _ in scored), default=0)
    rivals = [each for each in scored if each[0] >= best - _CLOSE_CORRELATION]
    score, layout = max(rivals, key=lambda each: (len(each[1]), each[0]), default=(0, {}))
    advice = "Say which is which by number, as in --columns sx=N,sy=N,rx=N,ry=N,t=N."
    if score > _LEAST_CORRELATION:
        guess = ",".join(f"{role}={column + 1}" for role, column in layout.items())
        advice = f"Say which is which: with --columns {guess} the times grow with distance."
    if width < 5:
        advice += " Places along a line take their heights from --profile FILE."
    if width > 2 and (not len(values) or (values[:2] == values[:2].round()).all()):
        advice += (
            " If the first two are the sensors' numbers, pass --columns s=1,r=2,t=3 with "
            "--positions FILE, or with --sources FILE --receivers FILE."
        )
    return f"{advice} For a matrix of times, pass only --positions FILE. {TRUNK_ADVICE}"


def _sample(table: Table) -> Floats:
    """Some rows by column, with NaN for a column of text. No column if they cannot be read."""
    step = -(-len(table.rows) // _SAMPLE_ROWS) or 1
    some = replace(table, rows=table.rows[::step], lines=table.lines[::step], notes=[])
    values = np.full((min(len(table.names), _MOST_COLUMNS), len(some.rows)), np.nan)
    numeric = [column for column in range(len(values)) if some.starts_with_number(column)]
    try:
        values[numeric] = some.numbers(numeric)
    except InputError:
        return values[:0]
    return values


def _layouts(width: int) -> Iterator[dict[str, int]]:
    """The usual orders: the source and the receiver, with the time after them or before."""
    for axes, start, time_first in product(("xyz", "xy", "x"), range(_MOST_LEADING + 1), (0, 1)):
        roles = [end + axis for end in "sr" for axis in axes]
        roles = ["t", *roles] if time_first else [*roles, "t"]
        spare = width - start - len(roles)
        if spare >= 0 and (start + spare <= _MOST_LEADING or axes == "xyz"):
            yield {role: start + place for place, role in enumerate(roles)}


def _correlation(values: Floats, layout: dict[str, int]) -> float:
    sources, receivers = (
        values[[k for role, k in layout.items() if role[0] == end]] for end in "sr"
    )
    pairs = np.array([np.linalg.norm(receivers - sources, axis=0), values[layout["t"]]])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0) & (pairs[1] > 0)]
    if 2 * pairs.shape[1] < max(values.shape[1], 5):
        return 0.0
    return float(np.nan_to_num(np.corrcoef(pairs)[0, 1]))
