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

_LONGEST_HEADER = 1_000_000  # bytes of a text file beside the samples


@dataclass(kw_only=True)
class Recording:
    """Of k traces, in metres and seconds."""

    path: Path
    kind: str
    length: int  # of the longest trace
    dt: float  # NaN or 0 if the file does not say
    load: Callable[[Integers], NDArray[Any]]
    sources: Floats  # (k, 3) x, y and the height; NaN where unknown
    receivers: Floats
    start: Floats | float | None = None  # None if time zero is unknown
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
        f"{path}: {claim}, but the file has {path.stat().st_size:,} bytes. It is damaged or cut "
        "short: copy it again."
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


def evenly_stored(
    path: Path, dtype: str, length: int, header: int = 0
) -> Callable[[Integers], NDArray[Any]]:
    """For traces that follow each other, each after a header of so many bytes."""
    reopen, size = reopener(path), length * np.dtype(dtype).itemsize

    def load(rows: Integers) -> NDArray[Any]:
        samples = np.empty((len(rows), length), dtype)
        with reopen() as stream:
            for index, row in enumerate(rows.tolist()):
                stream.seek(row * (header + size) + header)
                samples[index] = np.frombuffer(stream.read(size), dtype)
        return samples

    return load


def sibling(path: Path, suffix: str) -> Path | None:
    """The file of the same name with that ending, in either case."""
    names = (path.with_suffix(each) for each in (suffix, suffix.upper()))
    return next((name for name in names if name.is_file()), None)


def read_text(path: Path) -> list[str]:
    with open_input(path) as stream:
        return stream.read(_LONGEST_HEADER).decode("latin-1").splitlines()


def read_header(path: Path, suffix: str, separator: str) -> tuple[Path, dict[str, str]]:
    """The file of `KEY: value` lines that stands beside the samples, and those."""
    header = sibling(path, suffix)
    if header is None:
        raise InputError(
            f"{path}: its header {path.with_suffix(suffix).name} is missing. Put it in the same "
            "folder."
        )
    parts = (line.partition(separator) for line in read_text(header))
    return header, {key.strip().upper(): value.strip() for key, _, value in parts}


def as_number(text: str | None) -> float:
    """NaN if it is none."""
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan


def header_count(header: Path, fields: dict[str, str], key: str) -> int:
    count = as_number(fields.get(key))
    if not (count >= 1 and count.is_integer()):
        raise InputError(
            f"{header}: {key} is {fields.get(key, 'missing')[:30]!r}, but must be a positive whole "
            "number. Correct it, or copy the file again."
        )
    return int(count)
