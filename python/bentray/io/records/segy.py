"""SEG-Y and Seismic Unix files, through segyio."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import open_input, refusing_damage
from bentray.io.readers.containers.extras import import_extra
from bentray.io.readers.naming.units import LENGTH
from bentray.io.records.recording import Recording, cut_short, reopener
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError

_TEXT_BYTES, _FILE_BYTES, _TRACE_BYTES = 3200, 3600, 240  # of the headers
_SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 16: 1}  # by format
_ORDERS = {">": "big", "<": "little"}
_IN_FEET = 2
_LONGEST_SU = 2**15 - 1  # segyio takes their count for a signed number
_ANGLES = (2, 3, 4)  # the units of coordinates that are no lengths


def is_segy(head: bytes) -> bool:
    """It has no signature, but no text holds a zero byte where its format's code stands."""
    return len(head) >= _FILE_BYTES and _byte_order(head) is not None


def read_segy(path: Path) -> Recording:
    head = _head(path)
    order = _byte_order(head) if len(head) >= _FILE_BYTES + _TRACE_BYTES else None
    if order is None:
        raise cut_short(path, "SEG-Y needs 3,840 bytes of headers with a known format of samples")
    interval, _, length, _, code = struct.unpack_from(order + "5H", head, 3216)
    texts = max(struct.unpack_from(order + "h", head, 3504)[0], 0)
    body = path.stat().st_size - _FILE_BYTES - _TEXT_BYTES * texts
    if body <= 0 or not length or body % (_TRACE_BYTES + length * _SAMPLE_BYTES[code]):
        raise cut_short(path, f"its header claims whole traces of {length:,} samples")
    unit = "ft" if struct.unpack_from(order + "H", head, 3254)[0] == _IN_FEET else "m"
    return _read(path, "SEG-Y", order, interval, unit)


def read_su(path: Path) -> Recording:
    head = _head(path).ljust(_TRACE_BYTES, b"\0")
    sizes = {
        order: _TRACE_BYTES + 4 * struct.unpack_from(order + "H", head, 114)[0] for order in "<>"
    }
    fitting = [
        k for k, size in sizes.items() if size > _TRACE_BYTES and not path.stat().st_size % size
    ]
    if not fitting:
        raise cut_short(path, "its first header claims traces of a length that does not divide it")
    # Where both byte orders fit, the wrong one makes small numbers large.
    order = min(fitting, key=lambda order: np.abs(np.frombuffer(head[:40], order + "i4") / 1).sum())
    if (sizes[order] - _TRACE_BYTES) // 4 > _LONGEST_SU:
        raise InputError(
            f"{path}: segyio cannot read Seismic Unix traces of over {_LONGEST_SU:,} samples. Cut "
            "them to the first arrivals, or convert the file to SEG-Y."
        )
    return _read(path, "Seismic Unix", order, 0, "m")


def _head(path: Path) -> bytes:
    with open_input(path) as stream:
        return stream.read(_FILE_BYTES + _TRACE_BYTES)


def _byte_order(head: bytes) -> str | None:
    codes = {order: struct.unpack_from(order + "H", head, 3224)[0] for order in _ORDERS}
    return next((order for order, code in codes.items() if code in _SAMPLE_BYTES), None)


def _read(path: Path, kind: str, order: str, interval: int, unit: str) -> Recording:
    segyio, reopen = import_extra("segyio", "segy", f"a {kind} file", str(path)), reopener(path)
    opener = segyio.open if kind == "SEG-Y" else segyio.su.open

    @contextmanager
    def opened() -> Iterator[Any]:
        with (
            reopen() as stream,
            refusing_damage(path, f"{kind} file"),
            opener(stream.name, ignore_geometry=True, endian=_ORDERS[order]) as file,
        ):
            yield file

    def load(rows: Integers) -> NDArray[Any]:
        with opened() as file:
            return np.array([file.trace[row] for row in rows.tolist()])

    with opened() as file:

        def field(name: str) -> Floats:
            return np.array(file.attributes(getattr(segyio.TraceField, name))[:], dtype=np.float64)

        level, upright = (_scale(field(x)) for x in ("SourceGroupScalar", "ElevationScalar"))
        height = field("SourceSurfaceElevation") - field("SourceDepth")
        scales = np.column_stack([level, level, upright]) * float(LENGTH[unit])
        sources = np.column_stack([field("SourceX"), field("SourceY"), height]) * scales
        receivers = np.column_stack([*map(field, ("GroupX", "GroupY", "ReceiverGroupElevation"))])
        receivers, notes = receivers * scales, []
        if np.isin(field("CoordinateUnits"), _ANGLES).any():
            sources, receivers = sources * np.nan, receivers * np.nan
            notes.append("The headers' positions are angles, and were not used.")
        delays = field("DelayRecordingTime") * 1e-3
        return Recording(
            path=path,
            kind=kind,
            length=len(file.samples),
            dt=(field("TRACE_SAMPLE_INTERVAL")[0] % 2**16 or interval) / 1e6,
            load=load,
            sources=sources,
            receivers=receivers,
            start=delays * _time_scale(field("ScalarTraceHeader")) if kind == "SEG-Y" else delays,
            shots=field("FieldRecord").astype(np.int64),
            source_numbers=[field("EnergySourcePoint"), field("FieldRecord")],
            receiver_numbers=[field("TraceNumber")],
            length_unit=unit,
            notes=notes,
        )


def _scale(scalars: Floats) -> Floats:
    """A negative scalar divides, and zero means 1."""
    return np.maximum(np.abs(scalars), 1) ** np.where(scalars < 0, -1.0, 1.0)


def _time_scale(scalars: Floats) -> Floats:
    """Files of the first revision may hold anything there."""
    return _scale(np.where(np.isin(np.abs(scalars), 10 ** np.arange(5)), scalars, 0))
