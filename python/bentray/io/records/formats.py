"""Telling which instrument's format a file of waveforms is in."""

from collections.abc import Callable
from pathlib import Path

from bentray.files import open_input
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.records import mala, pulseekko, seg2, segy
from bentray.io.records.cubes import find_traces, is_water
from bentray.io.records.headers import sibling
from bentray.io.records.recording import Recording
from bentray.model.errors import InputError

Reader = Callable[[Path], Recording]

_BY_SUFFIX: dict[str, Reader] = {
    **dict.fromkeys(mala.SAMPLE_TYPES, mala.read_mala),
    ".dt1": pulseekko.read_pulseekko,
    ".su": segy.read_su,
    ".sgy": segy.read_segy,
    ".segy": segy.read_segy,
}
_SAMPLES_OF = {".rad": (".rd7", ".rd3"), ".tlf": (".rd7", ".rd3"), ".hd": (".dt1",)}
_HEAD_BYTES = 3600


def samples_file(path: Path) -> Path:
    """A header that stands beside its samples leads to those."""
    siblings = (sibling(path, suffix) for suffix in _SAMPLES_OF.get(path.suffix.lower(), ()))
    return next(filter(None, siblings), path)


def open_records(path: Path) -> Reader | Arrays | None:
    """Its reader; or its arrays, whatever they hold; or None, as for a table."""
    with open_input(path) as stream:
        head = stream.read(_HEAD_BYTES)
    if reader := _BY_SUFFIX.get(path.suffix.lower()):
        return reader
    # The revision, 1 or 0, holds a zero byte, which text that starts with "U:" does not.
    if head[:2] in seg2.BYTE_ORDERS and b"\0" in head[2:4]:
        return seg2.read_seg2
    if b"\0" not in head:  # text, which need not be read
        return None
    try:
        contents = open_container(path, defer_cubes=True)
    except InputError:
        if not segy.is_segy(head):
            raise
        return segy.read_segy
    return contents if isinstance(contents, Arrays) else None


def water_variable(path: Path) -> str | None:
    """The array of traces in water, if the file holds one beside those of the object."""
    contents = open_records(path)
    names = find_traces(contents) if isinstance(contents, Arrays) else []
    in_water = list(filter(is_water, names))
    return in_water[0] if len(in_water) == 1 and len(names) > 1 else None
