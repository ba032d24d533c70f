"""What every reader of waveforms makes: one file's headers, and a way to its samples."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import open_input
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError


@dataclass(kw_only=True)
class Recording:
    """Of k traces, in metres and seconds."""

    path: Path
    kind: str
    length: int | Integers  # in samples
    dt: float | Floats  # NaN or 0 if the file does not say
    common_dt: float = 0.0  # what a header for the whole file says that every trace has
    has_assumed_time_unit: bool = False  # radar programs write finer ones in the same fields
    load: Callable[[Integers], NDArray[Any]]
    sources: Floats  # (k, 3) x, y and the height; NaN where unknown
    receivers: Floats
    offsets: Floats | None = None  # along the line, with their signs
    trace_kinds: list[str] | None = None  # as `kinds` names them; by default all are unmarked
    start: Floats | float | None = None  # None if time zero is unknown
    has_time_zero: bool = True  # otherwise `start` only aligns the traces with each other
    shots: Integers | None = None  # by default the file is one
    channels: Integers | None = None  # by default they count from 1
    # The numbers by which lists might know each trace's source or receiver, the likeliest first.
    source_numbers: list[Floats] = field(default_factory=list)
    receiver_numbers: list[Floats] = field(default_factory=list)
    is_on_map: bool = True  # otherwise y may be a height
    length_unit: str = ""  # what the headers were taken to be in, unless a flag has had its say
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.sources)


def unknown_places(count: int) -> Floats:
    return np.full((count, 3), np.nan)


def cut_short(path: Path, claim: str) -> InputError:
    return InputError(
        f"{path}: {claim}, but the file has {path.stat().st_size:,} bytes. It may be cut short, or "
        "that header may be wrong. Copy or export it again."
    )


def reopener(path: Path) -> Callable[[], Any]:
    """Opens the file again for its samples, if it is still the one whose headers were read."""
    whole = path.absolute()

    def stamp() -> tuple[int, int]:
        return whole.stat().st_size, whole.stat().st_mtime_ns

    first = stamp()

    @contextmanager
    def reopen() -> Iterator[IO[bytes]]:
        with open_input(whole) as stream:
            if stamp() != first:
                raise InputError(f"{path}: the file has changed since it was read. Read it again.")
            yield stream

    return reopen


def stored_at(
    path: Path, starts: Integers, sizes: Integers, decode: Callable[[bytes, int], NDArray[Any]]
) -> Callable[[Integers], NDArray[Any]]:
    """For traces of so many bytes each. `decode` is given those, and the trace's row."""
    reopen = reopener(path)

    def load(rows: Integers) -> NDArray[Any]:
        traces = []
        with reopen() as stream:
            for row in rows.tolist():
                stream.seek(starts[row])
                traces.append(decode(stream.read(sizes[row]), row))
        dtype = np.result_type(np.float32, *{trace.dtype for trace in traces})
        samples = np.full((len(rows), max(map(len, traces))), np.nan, dtype)
        for padded, trace in zip(samples, traces, strict=True):
            padded[: len(trace)] = trace
        return samples

    return load


def evenly_stored(
    path: Path, dtype: str, length: int, header: int = 0
) -> Callable[[Integers], NDArray[Any]]:
    """For traces that follow each other, each after a header of so many bytes."""
    size = length * np.dtype(dtype).itemsize
    starts = np.arange(header, path.stat().st_size, header + size)
    return stored_at(path, starts, np.full(len(starts), size), lambda x, _: np.frombuffer(x, dtype))
