"""Positions from a user's table, in metres, as x, y and the height."""

from collections.abc import Mapping

import numpy as np

from bentray.io.readers.coordinates import ANGLES
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, PickTable
from bentray.io.readers.placing import in_metres_east_and_north
from bentray.io.readers.scaling import scale
from bentray.model.arrays import Floats
from bentray.model.frames.frame import Frame


def in_metres(
    where: str, columns: Mapping[str, Column], options: ReadOptions, *, third_is_up: bool = False
) -> tuple[Floats, Floats, bool, list[str]]:
    """Sources and receivers of shape (m, 3); whether y is known to be no height; and notes."""
    picks = PickTable(where, dict(columns), lambda _: where, [], third_is_up=third_is_up)
    data = scale([picks], options)
    ends, meaning = np.array([data.values["starts"], data.values["ends"]]), data.meaning
    notes: list[str] = []
    if meaning.axes[:2] == ANGLES:
        is_known = np.isfinite(ends).all(axis=(0, 2))
        ends[:, is_known], _, notes = in_metres_east_and_north(ends[:, is_known], Frame())
    is_on_map = meaning.on_map or meaning.third_is_up or ends.shape[2] == 2
    if ends.shape[2] == 2:
        ends = np.insert(ends, 2 if meaning.on_map else 1, 0, axis=2)
    return ends[0], ends[1], is_on_map, [*data.notes, *notes]
