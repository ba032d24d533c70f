"""Opening and writing files so that nothing is lost. Every layer may use this one."""

import errno
import math
import os
import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.model.errors import InputError
from bentray.model.limits import MAX_ARRAY_BYTES, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_limit
from bentray.partial_files import partial_file

PathLike = str | os.PathLike[str]


def as_path(value: object, name: str = "path") -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"{name} is {value!r:.60}, but must be the name of a file.")
    return Path(value)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix; once written, it replaces `path` in one step.

    Missing folders are made. After a failure or Ctrl-C, an earlier file at `path` is untouched.
    """
    # A link keeps pointing at the new contents, as after an ordinary write.
    target = Path(os.path.realpath(as_path(path)))
    try:
        _check_replaceable(target, path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with partial_file(target.parent, Path(path).suffix) as temporary:
            if target.exists():
                shutil.copymode(target, temporary)
            yield temporary
            with temporary.open("r+b") as stream:
                os.fsync(stream.fileno())
            temporary.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None


def write_bytes(contents: bytes, path: PathLike) -> None:
    with atomic_write(path) as partial:
        partial.write_bytes(contents)


def check_writable_folder(folder: PathLike) -> None:
    """Refuse a folder that could not be made or written to. Leaves nothing behind."""
    folder = as_path(folder).absolute()
    try:
        nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        raise cannot_write(folder, error) from None


def check_no_overwrite(outputs: Iterable[PathLike], inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that is one of the inputs, under any name or link. None is skipped."""
    given = {_identity(each): each for each in inputs if each is not None}
    given.pop(None, None)
    for output in outputs:
        if (each := given.get(_identity(output))) is not None:
            raise InputError(
                f"{output}: writing it would overwrite the input {each}. "
                "Choose another name or folder for the output."
            )


def _identity(path: PathLike) -> tuple[int, int] | None:
    try:
        status = Path(os.path.realpath(path)).stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


@contextmanager
def open_input(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a user's file for reading, if it is within the limit on size."""
    try:
        status = as_path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: this is {kind}. Give the name of an ordinary file.")
        check_limit(status.st_size, MAX_FILE_BYTES, "bytes", path, "Split the file.")
        with Path(path).open("rb") as stream:
            yield stream
    except OSError as error:
        fix = "Check its permissions" if isinstance(error, PermissionError) else "Check the name"
        raise InputError(f"{path}: cannot be read: {_reason(error)}. {fix}.") from None


@contextmanager
def refusing_damage(path: PathLike, kind: str) -> Iterator[None]:
    """Turn a library's failure to parse a file into our own error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # parsers raise nearly every type on damaged bytes
        detail = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"{path}: not a readable {kind} ({detail}). It may be damaged or cut short: "
            "copy or save it again."
        ) from None


def check_unpacked_sizes(sizes: Sequence[int], path: PathLike) -> None:
    """Refuse a file by the bytes that each of its arrays or sheets would take."""
    fix = "Save a file that holds only what is needed."
    check_limit(max(sizes, default=0), MAX_ARRAY_BYTES, "bytes in one array or sheet", path, fix)
    check_limit(sum(sizes), MAX_UNPACKED_BYTES, "bytes once unpacked", path, fix)


def read_npz(path: PathLike) -> dict[str, NDArray[Any]]:
    """Every array of an .npz file. Pickles and oversized arrays are refused from their headers."""
    with open_input(path) as stream, refusing_damage(path, ".npz file"):
        archive = zipfile.ZipFile(stream)
        members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        sizes = []
        for member in members:
            with archive.open(member) as packed:
                where = f"{path}, array {member.filename[:-4]}"
                sizes.append(npy_size(packed, member.file_size, where))
        check_unpacked_sizes(sizes, path)
        arrays = {}
        for member in members:
            with archive.open(member) as packed:
                arrays[member.filename[:-4]] = np.lib.format.read_array(packed, allow_pickle=False)
        return arrays


def npy_size(stream: IO[bytes], stored: int, where: str) -> int:
    """The bytes that a .npy header claims, which the `stored` bytes must be able to hold."""
    npy = np.lib.format
    first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{where}: holds pickled Python objects, which could run code and are never loaded. "
            "Save plain arrays of numbers."
        )
    size = abs(math.prod(shape)) * dtype.itemsize
    check_unpacked_sizes([size], where)
    if size > stored:
        raise ValueError(f"an array claims {size:,} bytes but has {stored:,}")
    return size


def _check_replaceable(target: Path, shown: PathLike) -> None:
    if target.exists() and not target.is_file():
        raise InputError(f"{shown}: this is a folder or a device. Give the name of a file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{shown}: the file is read-only. Choose another name.")


def cannot_write(path: PathLike, error: OSError) -> InputError:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    fix = "Free some space, or choose another disk" if full else "Choose a folder you can write to"
    return InputError(f"{path}: cannot be written: {_reason(error)}. {fix}.")


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
