"""rayinvr's tx.in: `x side 0 0` for a shot, `x t error phase` for a pick, a phase of -1 to end."""

import re
from collections.abc import Mapping

import numpy as np

from bentray.io.readers.gathers.blocks import GatherFormat, Line, ShotBlock, opened_by
from bentray.model.arrays import Flags, Floats

_SHOT, _END = 0, -1
# A number that fills its field of ten characters touches the one before it.
_FULL_FIELD = re.compile(r"(.*\.\d+?)([-\d][\d.]{9})")


def _unglued(line: Line) -> Line:
    cells = line.cells
    while len(cells) < 4 and (match := _FULL_FIELD.fullmatch(cells[0])):
        cells = [*match.groups(), *cells[1:]]
    return line._replace(cells=cells)


def _recognise(lines: list[Line]) -> bool:
    shot, following = map(_unglued, lines[:2])
    is_shot = abs(shot.value(1)) == 1 and shot.value(2) == 0 and shot.value(3) == _SHOT
    return (
        is_shot and len(shot.cells) == len(following.cells) == 4 and following.value(3).is_integer()
    )


def _split(lines: list[Line]) -> list[ShotBlock]:
    *body, last = map(_unglued, lines)
    if last.value(3) != _END:
        raise last.fault(
            "is the last line, but must be '0 0 0 -1'. Add that line, or copy the file again if "
            "it was cut short"
        )
    for line in body:
        if line.value(3) == _END:
            raise line.fault("ends the picks, but more follow. Delete this line, or those")
        if line.value(3) == _SHOT and abs(line.value(1)) != 1:
            raise line.fault("has the phase 0 of a shot, but no side of 1 or -1. Correct the line")
    return opened_by(body, lambda line: line.value(3) == _SHOT)


def _later_phases(columns: Mapping[str, Floats]) -> dict[str, Flags]:
    """Phases are numbered as each user likes, so only its time shows the first arrival."""
    shots, receivers, times = columns["sx"], columns["rx"], columns["t"]
    order = np.lexsort((np.where(times > 0, times, np.inf), receivers, shots))
    later = np.zeros(len(times), dtype=np.bool_)
    later[order[1:]] = (np.diff(shots[order]) == 0) & (np.diff(receivers[order]) == 0)
    return {"later phase": later}


RAYINVR = GatherFormat(
    name="rayinvr's tx.in",
    recognise=_recognise,
    split=_split,
    shot_columns="sx - - -",
    pick_columns="rx t err phase",
    length_unit="km",
    strike=_later_phases,
    remark="Each pair's earliest phase was taken for its first arrival: delete any reflection "
    "that has no earlier pick.",
)
