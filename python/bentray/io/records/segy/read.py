"""What the headers of a SEG-Y or Seismic Unix file say of its traces."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import open_input
from bentray.io.readers.naming.units import LENGTH
from bentray.io.records.recording import Recording, stored_at
from bentray.io.records.segy.headers import ENCODINGS, FINER_UNITS, TEXT_BYTES, apply_scalar
from bentray.io.records.segy.layout import StoredTraces, find_segy_traces, find_su_traces
from bentray.io.records.segy.samples import SAMPLE_BYTES, decode
from bentray.model.arrays import Floats

_IN_FEET = 2
_ANGLES = (2, 3, 4)  # the units of coordinates that are no lengths
_INTERPOLATED = 16384  # added to a trace's kind
# By the code in bytes 29-30. Any other is a sensor of unknown direction.
_KINDS = {
    **dict.fromkeys([-1, *range(22, 42)], "non-seismic"),
    **dict(enumerate(["dead", "dummy", "time break", "uphole", "sweep", "timing"], 2)),
    **dict(enumerate(["water break", "gun signature", "gun signature", "pressure"], 8)),
    **dict(enumerate(["vertical", "crossline", "inline", "vertical", "transverse", "radial"], 12)),
    **dict.fromkeys(range(18, 22), "vibrator"),
}


def read_segy(path: Path) -> Recording:
    with open_input(path) as stream:
        traces, header = find_segy_traces(stream, path)
    unit = "ft" if header["measurement_system"] == _IN_FEET else "m"
    recording = _recording(path, "SEG-Y", traces, unit)
    texts = [header.tobytes()[:TEXT_BYTES].decode(each) for each in ENCODINGS]
    finer = next((k for k, line in FINER_UNITS.items() if any(line in x for x in texts)), 1.0)
    # Files of the first revision may hold anything there.
    scalars = _field(traces, "time_scalar")
    scalars = np.where(np.isin(np.abs(scalars), 10 ** np.arange(5)), scalars, 0)
    recording.start = apply_scalar(_field(traces, "delay"), scalars) / (1e3 * finer)
    recording.dt = _intervals(traces, header) / (1e6 * finer)
    recording.has_assumed_time_unit = finer == 1 and not header["extended_interval"]
    if header["is_fixed_length"] == 1:
        recording.common_dt = float(header["extended_interval"] or header["interval"]) / 1e6 / finer
    return recording


def read_su(path: Path) -> Recording:
    with open_input(path) as stream:
        return _recording(path, "Seismic Unix", find_su_traces(stream, path), "m")


def _recording(path: Path, kind: str, traces: StoredTraces, unit: str) -> Recording:
    sources, receivers = (_places(traces, x) * float(LENGTH[unit]) for x in ("source", "receiver"))
    notes = []
    if np.isin(traces.headers["coordinate_units"], _ANGLES).any():
        sources, receivers = sources * np.nan, receivers * np.nan
        notes.append("The headers' positions are angles, and were not used.")
    if traces.headers["static_applied"].any():
        notes.append(
            "Warning: bytes 103-104 say that static corrections have shifted the traces, so the "
            "picks will be shifted too. For the true times, use the records from before that step."
        )
    codes = traces.headers["kind"].astype(np.int64)
    codes = np.where(codes > _INTERPOLATED, codes - _INTERPOLATED, codes)
    return Recording(
        path=path,
        kind=kind,
        length=traces.lengths,
        dt=_field(traces, "interval") / 1e6,
        load=stored_at(
            path,
            traces.starts,
            traces.lengths * SAMPLE_BYTES[traces.code],
            lambda data, _: decode(data, traces.code, traces.order),
        ),
        sources=sources,
        receivers=receivers,
        offsets=_field(traces, "offset") * float(LENGTH[unit]),
        start=_field(traces, "delay") / 1e3,
        shots=_field(traces, "record").astype(np.int64),
        trace_kinds=[_KINDS.get(code, "") for code in codes.tolist()],
        source_numbers=[_field(traces, "source_point"), _field(traces, "record")],
        receiver_numbers=[_field(traces, "channel")],
        length_unit=unit,
        has_assumed_time_unit=True,
        notes=notes,
    )


def _field(traces: StoredTraces, name: str, scalar: str = "") -> Floats:
    """By trace, from the extension where that has it, which needs no scalar."""
    values = traces.headers[name].astype(np.float64)
    if scalar:
        values = apply_scalar(values, _field(traces, scalar))
    if name not in (traces.extensions.dtype.names or ()):
        return values
    return np.where(traces.extensions[name] != 0, traces.extensions[name], values)


def _places(traces: StoredTraces, end: str) -> Floats:
    x, y = (_field(traces, f"{end}_{axis}", "coordinate_scalar") for axis in "xy")
    depth: Floats = traces.extensions["receiver_depth"].astype(np.float64)
    if end == "source":
        depth = _field(traces, "source_depth", "elevation_scalar")
    return np.column_stack([x, y, _field(traces, f"{end}_elevation", "elevation_scalar") - depth])


def _intervals(traces: StoredTraces, header: NDArray[Any]) -> Floats:
    """In microseconds. A trace's own counts, unless it only rounds the file's extended one."""
    own, extended = _field(traces, "interval"), float(header["extended_interval"])
    if not extended:
        return np.where(own != 0, own, header["interval"])
    stands_for_it = (own == 0) | (own == header["interval"]) | (np.abs(own - extended) < 1)
    return np.where(stands_for_it & (traces.extensions["interval"] == 0), extended, own)
