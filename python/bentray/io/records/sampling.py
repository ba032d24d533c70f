"""One time between samples for all the traces that are read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.io.records.recording import Recording
from bentray.model.arrays import Floats, Integers
from bentray.model.durations import show_duration
from bentray.model.errors import InputError

_SAME_INTERVAL = 1e-6  # relative


def shared_interval(
    parts: Sequence[Recording], part: Integers, intervals: Floats
) -> tuple[float, list[str]]:
    """The shortest, and notes. `part` and `intervals` are those of each trace."""
    notes, shortest = [], {}
    for index in np.unique(part).tolist():
        path, common = parts[index].path, parts[index].common_dt
        own = np.unique(intervals[part == index])
        if not (own[0] > 0 and own[-1] < np.inf):
            raise InputError(
                f"{path}: it does not give the time between its samples. Pass --dt SECONDS."
            )
        shortest[path] = float(own[0])
        shown = " and ".join(dict.fromkeys(map(show_duration, own[[0, -1]])))
        if common and differ(own[-1], own[0]):
            raise InputError(
                f"{path}: its traces have samples {shown} apart, but its binary header says that "
                "all have one interval. If so, pass it as --dt SECONDS. If not, list one kind of "
                "trace at a time in a table for --geometry."
            )
        if common and differ(own[0], common):
            notes.append(
                f"Warning: the traces' headers have samples {shown} apart, which was used, but the "
                f"binary header has {show_duration(common)}. If that is right, pass it as --dt."
            )
        if differ(own[-1], own[0]):
            notes.append(f"Traces with samples {shown} apart were all resampled to the first.")
    (first, dt), *others = shortest.items()
    for path, other in others:
        if differ(other, dt):
            raise InputError(
                f"{path}: its samples are {show_duration(other)} apart, but those of "
                f"{first} {show_duration(dt)}. Pick each kind on its own."
            )
    return dt, list(dict.fromkeys(notes))


def differ(interval: float, other: float) -> bool:
    return bool(abs(interval / other - 1) > _SAME_INTERVAL)


def resample(trace: NDArray[Any], stretch: float, length: int) -> Floats:
    """With `stretch` samples for each of its own. Linear, so nothing rings ahead of an onset."""
    found: Floats = np.interp(np.arange(length) / stretch, range(len(trace)), trace, right=np.nan)
    return found
