"""Whether picks imply a usual speed, and which units would make them."""

from collections.abc import Iterator

from bentray.io.readers.naming.units import LENGTH, TIME
from bentray.model.frames.frame import Frame

# In m/s: sound, from loose soil to diamond; and radar, from water to air.
_PLAUSIBLE = ((80.0, 2e4), (2.5e7, 3.1e8))


def is_plausible(speed: float) -> bool:
    return any(low <= speed <= high for low, high in _PLAUSIBLE)


def better_units(speed: float, frame: Frame) -> Iterator[tuple[str, float]]:
    """Each change of one unit that gives a usual speed: its words, and that speed."""
    if frame._reference_speed is not None:  # then no unit scales the times as a whole
        return
    changes = []
    if time := frame.time_unit:
        changes += [
            (f"times in {unit} (--time-unit {unit})", TIME[time] / TIME[unit]) for unit in TIME
        ]
    if (length := frame.length_unit) and "latitude" not in frame.axes:
        changes += [
            (f"lengths in {unit} (--length-unit {unit})", LENGTH[unit] / LENGTH[length])
            for unit in ("m", "cm", "mm", "km")
        ]
    for words, factor in changes:
        if is_plausible(speed * float(factor)):
            yield words, speed * float(factor)
