"""pulseEKKO radar: traces in .dt1, each after 128 bytes of its own, and a header in .hd."""

from pathlib import Path

import numpy as np

from bentray.files import open_input
from bentray.io.readers.naming.units import LENGTH, unit_symbol
from bentray.io.records.headers import as_number, header_count, read_header
from bentray.io.records.recording import Recording, cut_short, evenly_stored, unknown_places

_TRACE_BYTES = 128
# Among the floats that start each trace, from 0.
_PLACE, _BYTES_PER_SAMPLE, _TIME_ZERO_ADJUSTMENT, _IS_ZEROED = 1, 5, 20, 21


def read_pulseekko(path: Path) -> Recording:
    header, fields = read_header(path, ".hd", "=")
    count, length = (header_count(header, fields, f"NUMBER OF {x}") for x in ("TRACES", "PTS/TRC"))
    with open_input(path) as stream:
        first = np.frombuffer(stream.read(_TRACE_BYTES).ljust(_TRACE_BYTES, b"\0"), "<f4")
    dtype = "<f4" if first[_BYTES_PER_SAMPLE] == 4 else "<i2"
    if path.stat().st_size != count * (_TRACE_BYTES + length * np.dtype(dtype).itemsize):
        raise cut_short(path, f"{header.name} claims {count:,} traces of {length:,} samples")

    items = np.empty((count, _TRACE_BYTES // 4))
    with open_input(path) as stream:
        for row in range(count):
            stream.seek(row * (path.stat().st_size // count))
            items[row] = np.frombuffer(stream.read(_TRACE_BYTES), "<f4")
    places, adjustments = items[:, _PLACE], items[:, _TIME_ZERO_ADJUSTMENT]
    unit = unit_symbol(fields.get("POSITION UNITS", "")) or ""
    unit = unit if unit in LENGTH else "m"
    receivers = unknown_places(count)
    receivers[:, 1], receivers[:, 2] = 0, 0.0 - places.round(5) * float(LENGTH[unit])
    dt = as_number(fields.get("TOTAL TIME WINDOW")) * 1e-9 / length
    # The adjusted trace has at point x what is stored at x + adjustment.
    zero = as_number(fields.get("TIMEZERO AT POINT"))
    start = -(np.nan_to_num(zero) + adjustments) * dt
    notes = ["Each trace's position was taken for its receiver's depth."]
    if adjustments.any():
        notes.append("Each trace's time zero was adjusted by item 21 of its header.")
    return Recording(
        path=path,
        kind="pulseEKKO radar",
        length=length,
        dt=dt,
        load=evenly_stored(path, dtype, length, _TRACE_BYTES),
        sources=unknown_places(count),
        receivers=receivers,
        trace_kinds=["dead" if flag == 1 else "" for flag in items[:, _IS_ZEROED]],
        start=start,
        has_time_zero=bool(np.isfinite(zero)),
        length_unit=unit,
        notes=notes,
    )
