"""Telling which instrument's format a file of waveforms is in."""

from collections.abc import Callable
from pathlib import Path

from bentray.files import open_input
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.detect import open_container
from bentray.io.records import mala, pulseekko, seg2
from bentray.io.records.cubes import find_traces, is_water
from bentray.io.records.headers import sibling
from bentray.io.records.recording import Recording
from bentray.io.records.segy.headers import FILE_BYTES
from bentray.io.records.segy.layout import LABEL_BYTES, is_segy
from bentray.io.records.segy.read import read_segy, read_su
from bentray.model.errors import InputError

Reader = Callable[[Path], Recording]

_BY_SUFFIX: dict[str, Reader] = {
    **dict.fromkeys(mala.SAMPLE_TYPES, mala.read_mala),
    ".dt1": pulseekko.read_pulseekko,
    ".su": read_su,
    ".sgy": read_segy,
    ".segy": read_segy,
}
FORMATS_READ = (
    "SEG-2, SEG-Y (.sgy), SU (.su), MALA (.rd3, .rd7), pulseEKKO (.dt1), and arrays in .npz, .mat "
    "or HDF5"
)
_NOT_READ = {
    **dict.fromkeys([".dzt", ".dzx", ".dzg"], "GSSI radar"),
    **dict.fromkeys([".iprb", ".iprh"], "ImpulseRadar"),
    **dict.fromkeys([".segd", ".sgd"], "SEG-D"),
    **dict.fromkeys([".mseed", ".miniseed"], "miniSEED"),
    ".sac": "SAC",
    ".wav": "WAV sound",
}
_CONTAINERS = (".npz", ".npy", ".mat", ".h5", ".hdf5", ".nc", ".zip", ".gz")
_SAMPLES_OF = {".rad": (".rd7", ".rd3"), ".tlf": (".rd7", ".rd3"), ".hd": (".dt1",)}


def samples_file(path: Path) -> Path:
    """A header that stands beside its samples leads to those."""
    siblings = (sibling(path, suffix) for suffix in _SAMPLES_OF.get(path.suffix.lower(), ()))
    return next(filter(None, siblings), path)


def open_records(path: Path) -> Reader | Arrays | None:
    """Its reader; or its arrays, whatever they hold; or None, as for a table."""
    with open_input(path) as stream:
        head = stream.read(LABEL_BYTES + FILE_BYTES)
    suffix = path.suffix.lower()
    # The revision, 1 or 0, holds a zero byte, which text that starts with "U:" does not.
    is_seg2 = head[:2] in seg2.BYTE_ORDERS and b"\0" in head[2:4]
    if reader := _BY_SUFFIX.get(suffix):
        return seg2.read_seg2 if is_seg2 and reader is read_segy else reader
    if is_seg2:
        return seg2.read_seg2
    if suffix in _NOT_READ:
        raise InputError(
            f"{path}: by its name this is {_NOT_READ[suffix]}, a format that is not read. Export "
            f"it as one that is: {FORMATS_READ}."
        )
    if b"\0" not in head:  # text, which need not be read
        return None
    try:
        contents = open_container(path, defer_cubes=True)
    except InputError:
        if is_segy(head):
            return read_segy
        if suffix in _CONTAINERS:
            raise
        return None
    return contents if isinstance(contents, Arrays) else None


def water_variable(path: Path) -> str | None:
    """The array of traces in water, if the file holds one beside those of the object."""
    contents = open_records(path)
    names = find_traces(contents) if isinstance(contents, Arrays) else []
    in_water = list(filter(is_water, names))
    return in_water[0] if len(in_water) == 1 and len(names) > 1 else None
