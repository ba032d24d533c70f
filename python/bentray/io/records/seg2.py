"""SEG-2, which most engineering seismographs write."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import check_unpacked_sizes, open_input
from bentray.io.readers.naming.units import LENGTH, unit_symbol
from bentray.io.records.headers import as_number
from bentray.io.records.recording import Recording, cut_short, reopener
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError

BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}

_TRACE_MARK = 0x4422
_FIXED_BYTES = 32  # of the file's block and of each trace's, before their lists
_TWENTY_BITS = 3
_TYPES = {1: "i2", 2: "i4", _TWENTY_BITS: "i2", 4: "f4", 5: "f8"}


@dataclass(frozen=True)
class _Trace:
    at: int  # where its samples start
    size: int  # their bytes
    length: int
    code: int
    fields: dict[str, str]


def read_seg2(path: Path) -> Recording:
    with open_input(path) as stream:
        order, common, traces = _read_headers(stream, path)
    length, reopen = max(trace.length for trace in traces), reopener(path)
    check_unpacked_sizes([4 * length * len(traces)], path)

    def load(rows: Integers) -> NDArray[Any]:
        is_wide = any(trace.code in (2, 5) for trace in traces)
        samples = np.full((len(rows), length), np.nan, np.float64 if is_wide else np.float32)
        with reopen() as stream:
            for index, trace in enumerate(traces[row] for row in rows):
                stream.seek(trace.at)
                samples[index, : trace.length] = _decode(stream.read(trace.size), trace, order)
        return samples

    def texts(key: str) -> list[str]:
        return [trace.fields.get(key, common.get(key, "")) for trace in traces]

    def numbers(key: str) -> Floats:
        return np.array([as_number(text) for text in texts(key)])

    intervals = np.unique(numbers("SAMPLE_INTERVAL"))
    if len(intervals) > 1:
        raise InputError(
            f"{path}: its traces have several sample intervals, from {intervals[0]:g} to "
            f"{intervals[-1]:g} s. Export them again with one."
        )
    start, notes = np.nan_to_num(numbers("DELAY")), []
    if "SUMMIT X" in common.get("INSTRUMENT", "").upper() and (start > 0).any():
        start = -np.abs(start)
        notes.append(
            "The Summit X writes a pre-trigger as a positive DELAY, so its sign was turned."
        )
    unit = unit_symbol(common.get("UNITS", "")) or ""
    unit = unit if unit in LENGTH else "m"
    sources, receivers = (
        np.array([_place(text) for text in texts(f"{end}_LOCATION")]) * float(LENGTH[unit])
        for end in ("SOURCE", "RECEIVER")
    )
    channels = numbers("CHANNEL_NUMBER")
    is_numbered = (np.abs(channels) < 1e9).all() and len(set(channels.round())) == len(traces)
    return Recording(
        path=path,
        kind="SEG-2",
        length=length,
        dt=float(intervals[0]),
        load=load,
        sources=sources,
        receivers=receivers,
        start=start,
        channels=channels.round().astype(np.int64) if is_numbered else None,
        source_numbers=[numbers("SOURCE_STATION_NUMBER"), numbers("SHOT_SEQUENCE_NUMBER")],
        receiver_numbers=[numbers("RECEIVER_STATION_NUMBER")],
        length_unit=unit,
        notes=notes,
    )


def _read_headers(stream: IO[bytes], path: Path) -> tuple[str, dict[str, str], list[_Trace]]:
    file_size = path.stat().st_size

    def take(at: int, size: int, what: str) -> bytes:
        if at + size > file_size:
            raise cut_short(path, f"{what} would end at byte {at + size:,}")
        stream.seek(at)
        return stream.read(size)

    head = take(0, _FIXED_BYTES, "the file's header")
    order = BYTE_ORDERS[head[:2]]
    list_size, count = struct.unpack_from(order + "HH", head, 4)
    if not count:
        raise InputError(f"{path}: it holds no trace. Leave it out.")
    starts = struct.unpack(f"{order}{count}I", take(_FIXED_BYTES, 4 * count, "the list of traces"))
    traces = []
    for number, at in enumerate(starts, 1):
        block = take(at, _FIXED_BYTES, f"the header of trace {number}")
        mark, block_size, _, length, code = struct.unpack_from(order + "HHIIB", block)
        if mark != _TRACE_MARK or code not in _TYPES or block_size < _FIXED_BYTES or not length:
            raise InputError(
                f"{path}: the header of trace {number} is not one of SEG-2. The file is damaged: "
                "copy it again."
            )
        size = length * np.dtype(_TYPES[code]).itemsize
        size = -(-length // 4) * 10 if code == _TWENTY_BITS else size
        if at + block_size + size > file_size:
            raise cut_short(path, f"trace {number} claims {length:,} samples from byte {at:,}")
        fields = _fields(take(at + _FIXED_BYTES, block_size - _FIXED_BYTES, "a header"), order)
        traces.append(_Trace(at + block_size, size, length, code, fields))
    first = _FIXED_BYTES + list_size
    common = take(first, min(starts) - first, "a header") if min(starts) > first else b""
    return order, _fields(common, order), traces


def _fields(block: bytes, order: str) -> dict[str, str]:
    """Strings of a key and a value, each after the count of its bytes."""
    fields, at = {}, 0
    while at + 2 < len(block) and (size := struct.unpack_from(order + "H", block, at)[0]) > 1:
        words = block[at + 2 : at + size].partition(b"\0")[0].decode("latin-1").split()
        if words:
            fields[words[0].upper()] = " ".join(words[1:])
        at += size
    return fields


def _place(text: str) -> list[float]:
    """x, and perhaps y and the height."""
    return [*map(as_number, text.split() or [""] * 3), 0.0, 0.0][:3]


def _decode(data: bytes, trace: _Trace, order: str) -> NDArray[Any]:
    values = np.frombuffer(data, order + _TYPES[trace.code])
    if trace.code != _TWENTY_BITS:
        return values
    # One word holds four exponents, for the four mantissas that follow it in one's complement.
    groups = values.reshape(-1, 5).astype(np.int64)
    mantissas, exponents = groups[:, 1:], groups[:, :1] >> (0, 4, 8, 12) & 15
    decoded: NDArray[Any] = (mantissas + (mantissas < 0)) * 2**exponents
    return decoded.ravel()[: trace.length]
