"""SEG-2, which most engineering seismographs write."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import open_input
from bentray.io.readers.naming.units import LENGTH, unit_symbol
from bentray.io.records.headers import as_number
from bentray.io.records.recording import Recording, cut_short, stored_at
from bentray.model.arrays import Floats
from bentray.model.errors import InputError

BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}

_TRACE_MARK = 0x4422
_FIXED_BYTES = 32  # of the file's block and of each trace's, before their lists
_TWENTY_BITS = 3
_TYPES = {1: "i2", 2: "i4", _TWENTY_BITS: "i2", 4: "f4", 5: "f8"}
# By the first word of TRACE_TYPE. Any other than these marks an auxiliary trace.
_TRACE_TYPES = {"": "", "SEISMIC": "", "RADAR": "", "UNKNOWN": "", "DEAD": "dead", "TEST": "test"}
# By a word of RECEIVER, or by REGISTRATION_DIRECTION, which DMT's instruments write instead.
_COMPONENTS = {
    **dict.fromkeys(["VERTICAL", "Z"], "vertical"),
    **dict.fromkeys(["SV", "X", "INLINE"], "inline"),
    **dict.fromkeys(["SH", "Y", "CROSSLINE"], "crossline"),
    "RADIAL": "radial",
    "TRANSVERSE": "transverse",
    "HORIZONTAL": "horizontal",
    "HYDROPHONE": "pressure",
}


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

    def texts(key: str) -> list[str]:
        return [trace.fields.get(key, common.get(key, "")) for trace in traces]

    def numbers(key: str) -> Floats:
        return np.array([_first_number(text) for text in texts(key)])

    for number, text in enumerate(texts("DELAY"), 1):
        if text and np.isnan(_first_number(text)):
            raise InputError(
                f"{path}: the DELAY of trace {number} is {text[:30]!r}, but must be a number of "
                "seconds. Export the file again."
            )
    start, notes = np.nan_to_num(numbers("DELAY")), []
    if "SUMMIT X" in common.get("INSTRUMENT", "").upper() and (start > 0).any():
        start = -np.abs(start)
        notes.append(
            "The Summit X writes a pre-trigger as a positive DELAY, so its sign was turned."
        )
    unit = unit_symbol(common.get("UNITS", "")) or ""
    if unit not in LENGTH and "UNITS" in common:
        notes.append(f"UNITS is {common['UNITS'][:30]!r}, so positions were taken to be in metres.")
    unit = unit if unit in LENGTH else "m"
    places = [texts(f"{end}_LOCATION") for end in ("SOURCE", "RECEIVER")]
    ends = np.array([list(map(_place, each)) for each in places])
    if np.nan_to_num(ends).any() and any(len(text.split()) == 3 for text in places[1]):
        ends[..., 2] += np.nan_to_num(numbers("DATUM"))
    sources, receivers = ends * float(LENGTH[unit])
    starts, sizes, lengths = np.array([(each.at, each.size, each.length) for each in traces]).T
    channels = numbers("CHANNEL_NUMBER")
    is_numbered = (np.abs(channels) < 1e9).all() and len(set(channels.round())) == len(traces)
    return Recording(
        path=path,
        kind="SEG-2",
        length=lengths,
        dt=numbers("SAMPLE_INTERVAL"),
        load=stored_at(path, starts, sizes, lambda data, row: _decode(data, traces[row], order)),
        sources=sources,
        receivers=receivers,
        trace_kinds=[_kind(common | each.fields) if each.length else "empty" for each in traces],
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
    terminator = head[9 : 9 + min(head[8], 2)]
    if not count:
        raise InputError(f"{path}: it holds no trace. Leave it out.")
    starts = struct.unpack(f"{order}{count}I", take(_FIXED_BYTES, 4 * count, "the list of traces"))
    traces = []
    for number, at in enumerate(starts, 1):
        block = take(at, _FIXED_BYTES, f"the header of trace {number}")
        mark, block_size, _, length, code = struct.unpack_from(order + "HHIIB", block)
        if mark != _TRACE_MARK or block_size < _FIXED_BYTES:
            raise InputError(
                f"{path}: no trace's header stands at byte {at:,}, where trace {number} should "
                "start. The file may be damaged: copy it again."
            )
        if code not in _TYPES:
            raise InputError(
                f"{path}: the samples of trace {number} have the format {code}, but SEG-2's are 1 "
                "to 5. It may be the instrument's own, or damage. Export the file again."
            )
        size = length * np.dtype(_TYPES[code]).itemsize
        size = -(-length // 4) * 10 if code == _TWENTY_BITS else size
        if at + block_size + size > file_size:
            raise cut_short(path, f"trace {number} claims {length:,} samples from byte {at:,}")
        strings = take(at + _FIXED_BYTES, block_size - _FIXED_BYTES, "a header")
        fields = _fields(strings, order, terminator)
        traces.append(_Trace(at + block_size, size, length, code, fields))
    first = _FIXED_BYTES + list_size
    common = take(first, min(starts) - first, "a header") if min(starts) > first else b""
    return order, _fields(common, order, terminator), traces


def _fields(block: bytes, order: str, terminator: bytes) -> dict[str, str]:
    """Strings of a key and a value, each after the count of its bytes."""
    fields, at = {}, 0
    while at + 2 < len(block) and (size := struct.unpack_from(order + "H", block, at)[0]) > 1:
        text = block[at + 2 : at + size]
        if terminator.strip():  # a blank one also parts the key from its value
            text = text.partition(terminator)[0]
        words = text.partition(b"\0")[0].decode("latin-1").split()
        if words:
            fields[words[0].upper()] = " ".join(words[1:])
        at += size
    return fields


def _first_number(text: str) -> float:
    return as_number(text.partition(" ")[0])


def _kind(fields: dict[str, str]) -> str:
    def words(key: str) -> list[str]:
        return fields.get(key, "").upper().replace("_", " ").split()

    marked = words("TRACE_TYPE") or [""]
    if kind := _TRACE_TYPES.get(marked[0], " ".join(marked).lower()[:30]):
        return kind
    said = words("RECEIVER") + words("REGISTRATION_DIRECTION")
    return next((component for word, component in _COMPONENTS.items() if word in said), "")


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
