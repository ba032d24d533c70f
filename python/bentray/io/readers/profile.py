"""The file of `--profile`: the ground's heights along a line, perhaps against a tape."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.readers.naming.names import means_depth, squash
from bentray.io.readers.naming.roles import Roles, listed
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable
from bentray.io.readers.scaling import in_si
from bentray.io.readers.tables.delimited import find_table
from bentray.io.readers.tables.table import Table
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

# A tape on the ground is no shorter than x, but for rounding, and on a slope of 60° twice as long.
_TAPE_OVER_X = (0.98, 2.0)
_ROUNDING = 1e-3  # of the profile's length: how far past its end a sensor may stand


@dataclass(frozen=True)
class Profile:
    """In metres, in the order of the places by which the picks are given."""

    where: str
    x: Floats
    heights: Floats
    tape: Floats | None
    units: str  # in words

    def locate(self, places: Floats) -> Floats:
        """The ground's (x, height) at places of any shape."""
        known = self.x if self.tape is None else self.tape
        slack = _ROUNDING * np.ptp(known)
        if places.size and (places.min() < known[0] - slack or places.max() > known[-1] + slack):
            raise InputError(
                f"{self.where} runs from {known[0]:.10g} to {known[-1]:.10g} m, but the sensors "
                f"from {places.min():.10g} to {places.max():.10g} m. Add a row to it for each end "
                "of the line, and check that both files have the same origin and unit."
            )
        x = places if self.tape is None else np.interp(places, known, self.x)
        return np.stack([x, np.interp(places, known, self.heights)], axis=-1)

    def describe(self) -> str:
        places = "x" if self.tape is None else "places on its tape, which give x"
        return f"The heights are those of {self.where}, {self.units}; the picks are at {places}."


def read_profile(path: Path, options: ReadOptions, usual_unit: str) -> Profile:
    contents = open_container(path)
    pages = [] if isinstance(contents, Arrays) else [each for each in contents if any(each.lines)]
    if len(pages) != 1:
        raise InputError(
            f"{path}: it holds {len(pages) or 'no'} tables, but a profile must be one table, with "
            "x and the height in a row."
        )
    table = find_table(pages[0], ReadOptions(decimal=options.decimal))
    found = _columns(table)
    values = table.numbers(list(found.values()))
    for row in np.flatnonzero(~np.isfinite(values).all(axis=0))[:1]:
        raise InputError(f"{table.place(row)}: a value is missing. Give it, or delete the line.")
    columns = {
        role: Column.named(table.title(column), role, each)
        for (role, column), each in zip(found.items(), values, strict=True)
    }
    named = PickTable(table.where, columns, table.place, [])
    metres, _, words = in_si(
        named, tuple(columns), options.length_unit, "--length-unit", usual_unit
    )
    is_down = options.depth or means_depth(columns["z"].name)
    rows = np.column_stack([column.values for column in metres.values()])
    rows = np.unique(rows[:, [2 if "y" in metres else 0, 0, 1]], axis=0)
    places, x, heights = rows.T
    _check_order(table.where, places, x, has_tape="y" in metres)
    tape = places if "y" in metres else None
    return Profile(table.where, x, 0.0 - heights if is_down else heights, tape, words)


def _columns(table: Table) -> dict[str, int]:
    """Those of x, of the height as z, and of the place on the tape as y, in that order."""
    roles, width = Roles(table.names, {}, table.where), len(table.names)
    found = roles.axes("")
    tapes = [k for k, name in enumerate(table.names) if "tape" in squash(name)]
    tapes = [k for k in tapes or roles.candidates("along") if k != found.get("x")]
    if "x" in found and len(found) == 2:
        x, height = found.values()
        if tapes or width == 2 or roles.has("id", "s", "r"):
            return {"x": x, "z": height} | ({"y": tapes[0]} if tapes else {})
    in_order = found.get("x", 0) == 0 and all(found[axis] == 1 for axis in found if axis != "x")
    if width in (2, 3) and in_order:
        return dict(zip("xzy", range(width), strict=False))
    has = f"the header {listed(table.names)}" if any(table.names) else f"{width} columns"
    raise InputError(
        f"{table.where}: a profile has the columns x, elevation and perhaps tape, but this has "
        f"{has}. Head them so. For sensors by their numbers, pass the file as --positions."
    )


def _check_order(where: str, places: Floats, x: Floats, has_tape: bool) -> None:
    steps = np.diff(x)
    if has_tape and len(steps):
        one_way = (steps > 0).all() or (steps < 0).all()
        if not (one_way and _TAPE_OVER_X[0] <= np.ptp(places) / np.ptp(x) <= _TAPE_OVER_X[1]):
            raise InputError(
                f"{where}: the third column is no place on a tape, as it does not keep pace with "
                "x. Head the columns x and elevation, and delete the others."
            )
    for place in places[1:][np.diff(places) == 0][:1]:
        raise InputError(f"{where}: there are two heights at {place:.10g} m. Keep one.")
    if not len(steps):
        raise InputError(f"{where}: a profile needs two places or more. Add the line's other end.")
