"""Where each trace lies in a SEG-Y or Seismic Unix file.

Headers may be blank or contradict each other. So each reading that the standard allows is tried,
the declared one first, until the traces fill the file exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.io.records.segy import headers
from bentray.io.records.segy.headers import FILE_BYTES, TEXT_BYTES, TRACE_BYTES
from bentray.io.records.segy.samples import FIXED_POINT_WITH_GAIN, IEEE_FLOAT, SAMPLE_BYTES
from bentray.model.arrays import Integers
from bentray.model.errors import InputError

LABEL_BYTES = 128  # of a tape's label, which a copy on disk may keep
_SWAPPED_PAIRS = bytes([2, 1, 4, 3])


@dataclass(frozen=True)
class StoredTraces:
    order: str
    code: int  # of the samples' format
    starts: Integers  # the first byte of each trace's samples
    lengths: Integers
    headers: NDArray[np.void]
    extensions: NDArray[np.void]  # zeros where there is none


@dataclass(frozen=True)
class _Storage:
    """One reading of how the traces are stored."""

    order: str
    code: int
    first: int = 0  # byte
    length: int = 0  # of a trace whose header gives none
    is_fixed: bool = False  # `length` holds whatever the traces' headers say
    extensions: int = 0
    count: int = 0  # 0 if it is unknown
    trailers: int = 0  # records of text after the traces; negative if their count is unknown


def is_segy(head: bytes) -> bool:
    """It has no signature, but no text holds a zero byte where its format's code stands."""
    head = head[_label_size(head) :]
    return len(head) >= FILE_BYTES and _byte_order(head) is not None


def find_segy_traces(stream: IO[bytes], path: Path) -> tuple[StoredTraces, NDArray[Any]]:
    """With the file's own header."""
    label = _label_size(stream.read(LABEL_BYTES))
    stream.seek(label)
    order, header = _read_file_header(stream.read(FILE_BYTES), path)
    faults = []
    for storage in _readings(stream, order, header, label + FILE_BYTES):
        found = _walk(stream, storage, path.stat().st_size)
        if isinstance(found, StoredTraces):
            return found, header
        faults.append(found)
    raise _does_not_add_up(path, faults[0])


def find_su_traces(stream: IO[bytes], path: Path) -> StoredTraces:
    tried = [_walk(stream, _Storage(order, IEEE_FLOAT), path.stat().st_size) for order in "<>"]
    fitting = [each for each in tried if isinstance(each, StoredTraces)]
    if not fitting:
        raise _does_not_add_up(path, "in neither byte order does it hold whole traces")

    # Where both byte orders fit, the wrong one makes small numbers large.
    def size_of_numbers(traces: StoredTraces) -> float:
        numbers = np.frombuffer(traces.headers[:1].tobytes(), traces.order + "i4", 10)
        return float(np.abs(numbers / 1).sum()) + int(traces.headers["interval"][0])

    return min(fitting, key=size_of_numbers)


def _label_size(head: bytes) -> int:
    return LABEL_BYTES * any(head[9:15] == "RECORD".encode(each) for each in headers.ENCODINGS)


def _byte_order(head: bytes) -> str | None:
    codes = {order: np.frombuffer(head, headers.file_header(order), 1)["format"] for order in "><"}
    return next((order for order, code in codes.items() if code[0] in SAMPLE_BYTES), None)


def _read_file_header(head: bytes, path: Path) -> tuple[str, NDArray[Any]]:
    if len(head) < FILE_BYTES:
        raise InputError(
            f"{path}: it has {len(head):,} bytes, but SEG-Y's headers alone take {FILE_BYTES:,}. "
            "It is cut short, or of another format."
        )
    order = _byte_order(head)
    if order is None:
        raise InputError(
            f"{path}: bytes 3225-3226 hold {int.from_bytes(head[3224:3226], 'big')}, which is "
            "none of SEG-Y's formats of samples. The header may be blank or damaged, or the file "
            "of another format. If it is Seismic Unix, end its name in .su."
        )
    header = np.frombuffer(bytearray(head), headers.file_header(order)).reshape(())
    if head[3296:3300] == _SWAPPED_PAIRS:
        raise _unsupported(path, "its bytes swapped in pairs", "in big-endian order")
    if header["format"] == FIXED_POINT_WITH_GAIN:
        raise _unsupported(path, "samples of format 4, fixed point with gain", "as floats")
    if order == "<" and not header["revision"]:  # written as one number, so its bytes are swapped
        header["revision"], header["minor_revision"] = header["minor_revision"], 0
    if header["revision"] != 2 and header["byte_order"] != headers.BYTE_ORDER_MARK:
        for name in headers.FILE_REVISION_2:  # before it, these bytes were free for any use
            header[name] = 0
    return order, header


def _readings(stream: IO[bytes], order: str, header: NDArray[Any], end: int) -> Iterator[_Storage]:
    """`end` is that of the binary header."""
    wide = int(header["extensions_of_2_0"])
    is_wide = not header["minor_revision"] and wide < 2**16
    declared = _Storage(
        order,
        int(header["format"]),
        int(header["first_trace"]) or _after_texts(stream, end, int(header["extended_texts"])),
        int(header["extended_length"] or header["length"]),
        bool(header["is_fixed_length"] == 1),
        wide if is_wide else int(header["extensions"]),
        int(header["trace_count"]),
        int(header["trailers"]),
    )
    # Revision 0 has no count of extended texts, and may hold anything in its place.
    for first in dict.fromkeys([declared.first, declared.first if header["revision"] else end]):
        yield replace(declared, first=first)
        yield replace(declared, first=first, is_fixed=not declared.is_fixed)
        yield replace(declared, first=first, is_fixed=False, length=0)


def _after_texts(stream: IO[bytes], at: int, count: int) -> int:
    """A negative count of extended texts leaves it to the last of them to say that it is."""
    if count >= 0:
        return at + count * TEXT_BYTES
    stream.seek(at)
    while text := stream.read(TEXT_BYTES):
        words = (text.decode(each).replace(" ", "").upper() for each in headers.ENCODINGS)
        if any("((SEG:ENDTEXT))" in each for each in words):
            return stream.tell()
    return at


def _walk(stream: IO[bytes], storage: _Storage, file_size: int) -> StoredTraces | str:
    """From each trace to the next. Returns what went wrong, if they do not fill the file."""
    standard, extended = headers.trace_header(storage.order), headers.trace_extension(storage.order)
    at, end = storage.first, file_size - TEXT_BYTES * max(storage.trailers, 0)
    blocks, starts, lengths = bytearray(), list[int](), list[int]()
    while at < end and len(starts) < (storage.count or np.inf):
        stream.seek(at)
        block = stream.read(TRACE_BYTES * (1 + bool(storage.extensions)))
        if storage.trailers < 0 and not (end - at) % TEXT_BYTES and _opens_stanza(block):
            break
        block = block.ljust(2 * TRACE_BYTES, b"\0")
        extension = np.frombuffer(block, extended)[1]
        if extension["name"] not in headers.EXTENSION_NAMES:
            block = block[:TRACE_BYTES] + bytes(TRACE_BYTES)
            extension = np.frombuffer(block, extended)[1]
        own = int(extension["length"] or np.frombuffer(block, standard)[0]["length"])
        lengths.append(storage.length if storage.is_fixed else own or storage.length)
        starts.append(at + TRACE_BYTES * (1 + (int(extension["extensions"]) or storage.extensions)))
        blocks += block
        at = starts[-1] + lengths[-1] * SAMPLE_BYTES[storage.code]
        if at > end:
            return f"trace {len(starts):,}, of {lengths[-1]:,} samples, would end at byte {at:,}"
        if lengths[-2:] == [0, 0] and not lengths[0]:
            break
    if not any(lengths):
        return "no header gives a count of samples" if lengths else "it holds no trace"
    if storage.count and (len(starts) < storage.count or (at < end and storage.trailers >= 0)):
        return f"its header counts {storage.count:,} traces"
    found, extensions = np.frombuffer(blocks, standard)[::2], np.frombuffer(blocks, extended)[1::2]
    places = np.array([starts, lengths], dtype=np.int64)
    return StoredTraces(storage.order, storage.code, places[0], places[1], found, extensions)


def _opens_stanza(block: bytes) -> bool:
    return any(block.startswith("((".encode(each)) for each in headers.ENCODINGS)


def _does_not_add_up(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path}: {fault}, and the file has {path.stat().st_size:,} bytes. It may be cut short, or "
        "its headers may be wrong. Copy or export it again."
    )


def _unsupported(path: Path, what: str, how: str) -> InputError:
    return InputError(
        f"{path}: this is SEG-Y with {what}, which is valid, but which bentray does not read. "
        f"Export it again {how}."
    )
