"""The sensors round a trunk, from a file of the distances between them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bentray import _core
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.readers.layouts.matrix import square_matrix
from bentray.io.readers.naming.names import unit_of
from bentray.io.readers.naming.units import LENGTH
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, SensorList
from bentray.io.readers.tables.delimited import find_table
from bentray.io.readers.tables.page import Page
from bentray.layouts.ring_shapes import FittedRing, fit_ring
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError
from bentray.model.screening import WARNING

_MOST_SENSORS = 64  # sonic tomographs have up to 32, and the fit's time grows fast
_POOR_FIT = 0.02  # of the trunk's width; speeds are then off by as much as the picks' own noise
_LOOSEST = 30  # a millimetre in the distances would move a sensor by 3 cm
_FORMS = (
    "Give a square matrix with a row and a column for each sensor, or three columns: two sensors' "
    "numbers and their distance."
)


@dataclass(frozen=True)
class _Distances:
    where: str
    numbers: Integers  # (k, 2) of the two sensors
    lengths: Floats
    unit: str | None

    def name(self, row: int) -> str:
        return f"the distance from sensor {self.numbers[row, 0]} to {self.numbers[row, 1]}"


def caliper_sensors(path: Path, options: ReadOptions) -> SensorList:
    measured = _read_distances(path, options)
    first = min(int(measured.numbers.min()), 1)
    count = int(measured.numbers.max()) + 1 - first
    if not 3 <= count <= _MOST_SENSORS:
        raise InputError(
            f"{measured.where}: the sensors' numbers run up to {measured.numbers.max()}, but there "
            f"must be 3 to {_MOST_SENSORS} sensors, numbered from 1 round the trunk. {_FORMS}"
        )
    ring = fit_ring(count, measured.numbers - first, measured.lengths)
    doubt = _doubt_fit(measured, ring)
    _check_shape(measured, ring, first, doubt)
    pairs = len(np.unique(np.sort(measured.numbers), axis=0))
    unit = options.length_unit or measured.unit or "m"
    quality = f"they fit within {np.abs(ring.misfits).max().round(6):.2g} {unit}"
    if pairs == 2 * count - 3:
        quality = "none is to spare, so a wrong one would not show"
    note = (
        f"The {count} sensors were placed by {pairs} distances in {measured.where}; {quality}. "
        f"Sensor {first} is at the top, and the numbers run anticlockwise."
    )
    return SensorList(
        measured.where,
        {
            axis: Column("distance", values, measured.unit)
            for axis, values in zip("xy", ring.sensors.T, strict=True)
        },
        [str(first + each) for each in range(count)],
        (note, WARNING + doubt) if doubt else (note,),
    )


def _read_distances(path: Path, options: ReadOptions) -> _Distances:
    pages = open_container(path)
    filled = [] if isinstance(pages, Arrays) else [x for x in pages if x.sample()]
    if len(filled) != 1:
        raise InputError(
            f"{path}: --calipers needs one table, as text or as a workbook of one sheet. {_FORMS}"
        )
    (page,) = filled
    if (matrix := square_matrix(page, options)) is not None:
        numbers, lengths, unit = np.indices(matrix.shape).reshape(2, -1).T + 1, matrix.ravel(), None
    else:
        numbers, lengths, unit = _listed(page, options)
    # A matrix that began as zeros keeps them where nothing was measured.
    kept = ~np.isnan(lengths) & (lengths != 0)
    found = _Distances(page.where, numbers[kept], lengths[kept], unit)
    if not kept.any():
        raise InputError(f"{page.where}: it holds no distance. {_FORMS}")
    apart = found.numbers[:, 0] != found.numbers[:, 1]
    for row in np.flatnonzero(~(apart & (found.lengths > 0) & np.isfinite(found.lengths)))[:1]:
        raise InputError(
            f"{page.where}: {found.name(row)} is {found.lengths[row]:g}, which cannot be. Correct "
            "it, or leave it empty."
        )
    return found


def _listed(page: Page, options: ReadOptions) -> tuple[Integers, Floats, str | None]:
    table = find_table(page, options)
    used = [k for k, name in enumerate(table.names) if name or not any(table.names)]
    if len(used) < 3 or any(table.starts_with_number(k) for k in used[3:] if not table.names[k]):
        raise InputError(
            f"{page.where}: {len(table.rows):,} rows of {len(table.names):,} columns are no "
            f"caliper distances. {_FORMS}"
        )
    # The distance is known by its name or its unit, or else it is the third.
    named = [k for k in used if _is_distance(table.names[k])]
    column = named[0] if len(named) == 1 else used[2]
    *ends, lengths = table.numbers([*[k for k in used if k != column][:2], column])
    numbers = np.column_stack(ends)
    sound = (numbers == numbers.round()) & (numbers >= 0) & (numbers < 1e9)
    for row in np.flatnonzero(~sound.all(axis=1))[:1]:
        raise InputError(f"{table.place(row)}: these are not two sensors' numbers. {_FORMS}")
    return numbers.astype(np.int64), lengths, unit_of(table.names[column], "x")


def _is_distance(name: str) -> bool:
    return unit_of(name, "x") in LENGTH or bool(re.search("(?i)dist|length|calip", name))


def _doubt_fit(measured: _Distances, ring: FittedRing) -> str:
    worst = int(np.abs(ring.misfits).argmax())
    if abs(ring.misfits[worst]) <= _POOR_FIT * np.ptp(ring.sensors, axis=0).mean():
        return ""
    return (
        f"The caliper distances fit no shape well. The worst is {measured.name(worst)}: it is "
        f"given as {measured.lengths[worst]:g}, and the best shape has "
        f"{measured.lengths[worst] - ring.misfits[worst]:.3g}. Measure it again, and the others "
        "from its two sensors."
    )


def _check_shape(measured: _Distances, ring: FittedRing, first: int, doubt: str) -> None:
    count = len(ring.sensors)
    if ring.looseness.max() > _LOOSEST:
        advice = (
            f"Sensor {first + ring.looseness.argmax()} is the least certain: add distances from it "
            f"across the trunk. {count} sensors need at least {2 * count - 3} distances, and each "
            "sensor two that meet at a clear angle."
        )
        raise InputError(f"{measured.where}: the distances do not fix the shape. {doubt or advice}")
    if _core.self_crossing(ring.sensors) is not None:
        advice = "Number the sensors in their order round the trunk, and check the distances."
        raise InputError(
            f"{measured.where}: the distances give an outline that crosses itself. "
            f"{doubt or advice}"
        )
