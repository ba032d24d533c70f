"""Waveforms as an instrument recorded them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bentray.model.arrays import Floats, Integers, Unchanging, as_floats, as_positive
from bentray.model.errors import InputError

Samples = NDArray[np.floating[Any]]

# No instrument comes near these, so a value beyond them is damage, and would overflow.
_INTERVALS = (1e-18, 1e9)  # seconds
_LATEST_START = 1e12  # samples from the trigger
_FARTHEST = 1e15  # metres


class Records(Unchanging):
    """Traces, each from one source to one receiver.

    Args:
        traces: Of shape (m, n), in any unit. NaN may pad a trace that is shorter than the others.
        dt: The time between samples, in seconds.
        sources: Positions in metres, of shape (m, 2) or (m, 3). NaN where they are unknown.
        receivers: Likewise.
        start: The time of the first sample after the trigger, in seconds, so negative for a
            pre-trigger. One number, or shape (m,).

    Attributes:
        files: Each trace's file, of shape (m,). Empty unless `read_records` read it.
        channels: Its number in that file, from 1.
        notes: What the reader understood or assumed, one sentence each.

    `len(records)` counts the traces. Those of files stay there until they are asked for, so that
    `pick` holds one gather at a time.
    """

    dt: float
    start: Floats
    sources: Floats
    receivers: Floats
    files: NDArray[np.str_]
    channels: Integers
    notes: tuple[str, ...]
    _shots: Integers  # which traces were recorded together
    _length: int
    _is_on_map: bool  # the second of three coordinates is known to be no height
    _has_time_zero: bool
    _has_assumed_time_unit: bool = False  # that of SEG-Y, where radar programs write finer ones
    _load: Callable[[Integers], Samples]

    def __init__(
        self,
        traces: ArrayLike,
        dt: float,
        sources: ArrayLike,
        receivers: ArrayLike,
        *,
        start: ArrayLike = 0.0,
    ) -> None:
        samples = _as_samples(traces)
        count = len(samples)
        ends = [_as_ends(*each, count) for each in ((sources, "sources"), (receivers, "receivers"))]
        if ends[0].shape != ends[1].shape:
            raise InputError(
                f"sources has shape {ends[0].shape} and receivers has shape {ends[1].shape}, but "
                "both need the same number of coordinates."
            )
        self.__setstate__(
            {
                "_traces": samples,
                "dt": as_positive(dt, "dt"),
                "start": as_start(start, count),
                "sources": ends[0],
                "receivers": ends[1],
                "files": np.full(count, ""),
                "channels": np.arange(1, count + 1),
                "notes": (),
                "_shots": np.zeros(count, dtype=np.int64),
                "_length": samples.shape[1],
                "_is_on_map": False,
                "_has_time_zero": True,
            }
        )
        _check_sizes(self)

    @property
    def traces(self) -> Samples:
        """Of shape (m, n)."""
        if "_traces" not in vars(self):
            self.__setstate__({"_traces": self._load(np.arange(len(self)))})
        samples: Samples = vars(self)["_traces"]
        return samples

    def __len__(self) -> int:
        return len(self.start)

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_traces": self.traces}
        return {name: value for name, value in state.items() if name != "_load"}

    def __repr__(self) -> str:
        return f"<Records of {len(self)} traces of {self._length} samples>"


def records_with(**state: object) -> Records:
    """From values that a reader has checked. In place of the traces it gives a way to `_load`."""
    records = Records.__new__(Records)
    records.__setstate__(state)
    _check_sizes(records)
    return records


def traces_at(records: Records, rows: Integers) -> Samples:
    return records.traces[rows] if "_traces" in vars(records) else records._load(rows)


def offsets_of(records: Records) -> Floats:
    """From each source to its receiver, or NaN."""
    found: Floats = np.hypot.reduce(records.receivers - records.sources, axis=1)
    return found


def as_start(start: ArrayLike, count: int) -> Floats:
    values = as_floats(start, "start")
    if values.shape not in ((), (count,)) or not np.isfinite(values).all():
        what = f"is {values}" if not values.ndim else f"has shape {values.shape}"
        raise InputError(
            f"start {what}, but must be one finite number of seconds, or one for each of the "
            f"{count:,} traces."
        )
    return values + np.zeros(count)


def _check_sizes(records: Records) -> None:
    def refuse(row: int, fault: str, fix: str) -> InputError:
        file = f" of {records.files[row]}" if records.files[row] else ""
        return InputError(
            f"Trace {records.channels[row]}{file}: {fault}, which cannot be right. Give {fix}."
        )

    if not _INTERVALS[0] <= records.dt <= _INTERVALS[1]:
        raise refuse(
            0, f"its samples are {records.dt:g} s apart", "the right interval as dt (--dt)"
        )
    for row in np.flatnonzero(np.abs(records.start) > _LATEST_START * records.dt)[:1]:
        fault = f"it starts {records.start[row]:g} s after the trigger"
        raise refuse(row, fault, "the time from the trigger as start (--start)")
    reach = np.abs(np.nan_to_num([records.sources, records.receivers])).max(axis=(0, 2))
    for row in np.flatnonzero(reach > _FARTHEST)[:1]:
        raise refuse(row, f"a coordinate is {reach[row]:g} m", "the right positions")


def _as_samples(traces: ArrayLike) -> Samples:
    # Single precision holds what most instruments write, in half the memory.
    is_small = type(traces) is np.ndarray and traces.dtype.str[1:] in ("i1", "u1", "i2", "u2", "f4")
    samples: Samples = np.array(traces, np.float32) if is_small else as_floats(traces, "traces")
    if samples.ndim != 2 or not samples.size:
        hint = " Reshape a cube with traces.reshape(-1, n)." * (samples.ndim == 3)
        raise InputError(
            f"traces has shape {samples.shape}, but must have shape (m, n), one trace a row.{hint}"
        )
    return samples


def _as_ends(values: ArrayLike, name: str, count: int) -> Floats:
    points = as_floats(values, name)
    if points.shape not in ((count, 2), (count, 3)):
        raise InputError(
            f"{name} has shape {points.shape}, but must have shape ({count}, 2) or ({count}, 3), "
            "one position for each trace. Repeat a position for each of its traces."
        )
    return np.where(np.isfinite(points), points, np.nan)
