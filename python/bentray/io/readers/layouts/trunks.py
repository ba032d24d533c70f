"""The sensors round a trunk, for picks that only number them."""

from collections.abc import Callable

import numpy as np

from bentray.io.readers.layouts.calipers import caliper_sensors
from bentray.io.readers.naming.units import LENGTH
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, SensorList
from bentray.layouts.ring_shapes import on_ellipse
from bentray.model.arrays import Floats
from bentray.model.errors import InputError
from bentray.model.screening import WARNING

_WIDEST_TRUNK = 12.0  # metres


def trunk_sensors(where: str, options: ReadOptions, numbers: Callable[[], Floats]) -> SensorList:
    """`numbers` gives those by which the picks in `where` name their sensors."""
    named = np.unique(numbers())
    named = named[np.isfinite(named)]
    if options.calipers is not None:
        sensors = caliper_sensors(options.calipers, options)
        if len(named) > len(sensors):
            raise InputError(
                f"{where}: the picks have {len(named):,} sensors, but {sensors.where} has only "
                f"{len(sensors)}. Add the distances of the others."
            )
        return sensors
    unit = options.length_unit or "m"
    if options.girth is not None:
        flag, diameters = "--girth", (options.girth / np.pi,) * 2
        shape = f"a circle with a girth of {options.girth:g} {unit}"
    else:
        assert options.diameters is not None
        flag, diameters = "--diameters", options.diameters
        shape = f"an ellipse {diameters[0]:g} {unit} high and {diameters[1]:g} {unit} wide"
    every = _all_numbers(named, options.first_index, f"{where}: with {flag},")
    notes = [
        f"The {len(every)} sensors were placed at equal steps round {shape}. Sensor {every[0]} is "
        "at the top, and the numbers run anticlockwise."
    ]
    if idle := ", ".join(map(str, np.setdiff1d(every, named))):
        notes.append(f"These sensors have no picks, but keep their places: {idle}.")
    if (width := max(diameters) * float(LENGTH[unit])) > _WIDEST_TRUNK:
        notes.append(
            f"{WARNING}{flag} makes the body {width:.3g} m wide, which is more than any trunk. If "
            "you gave centimetres, pass --length-unit cm."
        )
    x, y = on_ellipse(len(every), *diameters).T
    return SensorList(flag, {"x": Column("x", x), "y": Column("y", y)}, None, notes)


def _all_numbers(named: Floats, first: int | None, start: str) -> range:
    """From the first sensor to the highest that is named. A dead one keeps its place."""
    if first is None:
        first = 0 if 0 in named else 1
    last = int(named.max(initial=0))
    if len(named) < 3 or last + 1 - first > 2 * len(named):
        raise InputError(
            f"{start} the picks must number at least 3 sensors 1, 2, 3 and so on round the trunk, "
            f"but they name {len(named):,}, with numbers up to {last:.10g}. Renumber them, or pass "
            "their coordinates with --positions FILE."
        )
    return range(first, last + 1)
