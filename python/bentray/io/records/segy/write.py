"""Records as a SEG-Y file, with their positions and picks in the traces' headers."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import atomic_write, open_input
from bentray.io.records.segy import headers
from bentray.io.records.segy.headers import FINER_UNITS, TEXT_BYTES, apply_scalar
from bentray.io.records.segy.samples import IEEE_FLOAT
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError
from bentray.model.records import Records, offsets_of, traces_at
from bentray.picking.table import TracePicks

_TITLE = "RECORDS WITH FIRST ARRIVALS PICKED BY BENTRAY"
_SHORT, _LONG = 2**15 - 1, 2**31 - 1  # the largest signed numbers of two and four bytes
_SCALARS = np.array([10_000, 1000, 100, 10, 1, -10, -100, -1000, -10_000])  # ever finer
_TRACES_AT_ONCE = 256


def check_segy_name(path: Path) -> None:
    """A slip on the command line must not cost a field record."""
    if path.suffix.lower() not in (".sgy", ".segy"):
        raise InputError(f"{path}: --write-segy needs a name that ends in .sgy or .segy.")
    if path.exists():
        with open_input(path) as stream:
            if _TITLE not in stream.read(TEXT_BYTES).decode("cp037"):
                raise InputError(
                    f"{path}: this file was not written by --write-segy, so it is kept. Choose "
                    "another name. If it is one of the records to pick, name those first."
                )


def write_segy(records: Records, picks: TracePicks, path: Path) -> str:
    """Returns where and in what units a reader finds the picks."""
    # Radar programs expect picoseconds; ultrasound is too slow for two bytes of those.
    finer = 1.0 if records.dt >= 1e-6 else 1e6 if records.dt * 1e12 <= _SHORT else 1e3
    # A pick is counted in a unit that is at most a tenth of a sample.
    pick_units = {"microseconds": 1e6, "nanoseconds": 1e9, "picoseconds": 1e12}
    unit = next((k for k, each in pick_units.items() if records.dt * each >= 10), "picoseconds")
    head = _file_header(records, finer, unit)
    fields = _trace_headers(records, picks, finer, pick_units[unit])
    fields["interval"], fields["length"] = head["interval"], head["length"]
    with atomic_write(path) as partial, partial.open("wb") as file:
        file.write(head.tobytes())
        for first in range(0, len(records), _TRACES_AT_ONCE):
            rows = np.arange(first, min(first + _TRACES_AT_ONCE, len(records)))
            with np.errstate(over="ignore"):
                samples = np.nan_to_num(traces_at(records, rows).astype(np.float32)).astype(">f4")
            for row, trace in zip(rows.tolist(), samples, strict=True):
                file.write(fields[row : row + 1].tobytes() + trace.tobytes())
    units = f" It has the {FINER_UNITS[finer].lower()}." if finer > 1 else ""
    return f"Bytes 233-236 of each trace's header hold its pick, in {unit}.{units}"


def _file_header(records: Records, finer: float, pick_unit: str) -> NDArray[Any]:
    interval = round(records.dt * 1e6 * finer, 9)
    # More programs read revision 1, so it serves wherever it can.
    is_extended = not interval.is_integer() or max(interval, records._length) > _SHORT
    lines = [
        _TITLE,
        "POSITIONS IN METRES; ZERO WHERE UNKNOWN",
        f"TRACE BYTES 233-236: THE PICK, IN {pick_unit.upper()} AFTER THE SHOT; -1 IF NONE",
        "TRACE BYTES 237-240: ITS STANDARD ERROR, LIKEWISE; 0 IF THERE IS NO PICK",
        "TRACE BYTES 109-110: THE TIME OF THE FIRST SAMPLE, SCALED BY BYTES 215-216",
        FINER_UNITS.get(finer, ""),
    ]
    lines += [""] * (38 - len(lines))
    lines += ["SEG-Y_REV2.0" if is_extended else "SEG Y REV1", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2} {line:76}" for number, line in enumerate(lines, 1))
    data = bytearray(text.encode("cp037").ljust(headers.FILE_BYTES, b"\0"))
    head = np.frombuffer(data, headers.file_header(">"))
    head["traces_per_shot"] = min(np.bincount(records._shots).max(), _SHORT)
    head["interval"] = round(interval) if interval <= 2 * _SHORT else 0
    head["length"] = records._length if records._length <= 2 * _SHORT else 0
    head["format"], head["measurement_system"] = IEEE_FLOAT, 1
    head["revision"], head["is_fixed_length"] = 1 + is_extended, 1
    if is_extended:
        head["extended_interval"], head["extended_length"] = interval, records._length
        head["byte_order"] = headers.BYTE_ORDER_MARK
    return head


def _trace_headers(
    records: Records, picks: TracePicks, finer: float, per_second: float
) -> NDArray[Any]:
    fields = np.zeros(len(records), headers.trace_header(">"))
    fields["number_in_line"] = fields["number_in_file"] = np.arange(len(records)) + 1
    fields["record"] = _shot_numbers(records)
    fields["channel"], fields["kind"], fields["coordinate_units"] = records.channels, 1, 1

    ends = np.nan_to_num([records.sources, records.receivers])
    ends = np.insert(ends, 1, 0, axis=2) if ends.shape[2] == 2 else ends
    level, fields["coordinate_scalar"] = _scaled(ends[..., :2], _LONG, "A coordinate")
    heights, fields["elevation_scalar"] = _scaled(ends[..., 2], _LONG, "A height")
    for index, end in enumerate(("source", "receiver")):
        fields[f"{end}_x"], fields[f"{end}_y"] = level[index].T
        fields[f"{end}_elevation"] = heights[index]
    sides = np.where(ends[1, :, 0] < ends[0, :, 0], -1, 1)
    fields["offset"] = sides * np.minimum(np.nan_to_num(offsets_of(records)).round(), _LONG)

    # What was taken off the picks comes off the traces too, so that each lies on its arrival.
    delays = (records.start - picks.shifts) * 1e3 * finer
    fields["delay"], fields["time_scalar"] = _scaled(delays, _SHORT, "The time of a first sample")
    times = np.nan_to_num(picks.times * per_second, nan=-1).round()
    _check_fits(times, _LONG, "A pick")
    fields["pick"] = times
    fields["pick_error"] = np.nan_to_num(np.clip((picks.errors * per_second).round(), 1, _LONG))
    return fields


def _shot_numbers(records: Records) -> Integers:
    """From 1. Traces that were stored together but have two sources are two shots."""
    keys = np.column_stack([records._shots, np.nan_to_num(records.sources)])
    numbers: Integers = np.unique(keys, axis=0, return_inverse=True)[1].ravel() + 1
    return numbers


def _scaled(values: Floats, limit: int, what: str) -> tuple[Floats, int]:
    """Whole numbers, and their scalar: the plainest that loses nothing, or else the finest."""
    _check_fits(values / _SCALARS[0], limit, what)
    for scalar in _SCALARS:
        exact = apply_scalar(values, -np.float64(scalar) + np.zeros(1))
        if np.abs(exact).max() > limit:
            break
        found = exact.round(), int(scalar)
        if scalar <= 1 and np.allclose(exact, found[0], rtol=0, atol=1e-6):
            break
    return found


def _check_fits(values: Floats, limit: int, what: str) -> None:
    if np.abs(values).max() > limit:
        raise InputError(
            f"{what} is too large for SEG-Y's headers. Check the positions and --start, or drop "
            "--write-segy."
        )
