"""Telling a file's kind by its content, and opening it as pages of text or as named arrays."""

import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from bentray.files import check_unpacked_sizes, npy_size, open_input, read_npz, refusing_damage
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.hdf5 import is_hdf5, read_hdf5
from bentray.io.readers.containers.matlab import read_matlab, read_matlab_4
from bentray.io.readers.containers.netcdf import read_netcdf
from bentray.io.readers.containers.text import read_lines
from bentray.io.readers.containers.workbook import read_workbook
from bentray.io.readers.tables.page import Page
from bentray.model.errors import InputError

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF. Export the picks as a text table",
    b"# Created by Octave": "in Octave's text format. Save it again with save -v7",
}


def open_container(path: Path, *, defer_cubes: bool = False) -> list[Page] | Arrays:
    where = str(path)
    with open_input(path) as stream:
        head = stream.read(128)
        stream.seek(0)
        for magic, what in _UNREAD.items():
            if head.startswith(magic):
                raise InputError(f"{where}: this file is {what}.")
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _zipped(stream, path)
        if head.startswith(b"\x93NUMPY"):
            return _npy(stream, path)
        if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")):
            return read_netcdf(stream.read(), where)
        if head[124:] in (b"\0\1IM", b"\1\0MI"):
            return read_matlab(stream.read(), where)
        if is_hdf5(stream):
            from_matlab = head.startswith(b"MATLAB")
            return read_hdf5(stream, where, from_matlab=from_matlab, defer_cubes=defer_cubes)
        if path.suffix.lower() == ".mat" and b"\0\0" in head[:4]:  # version 4 has no signature
            return read_matlab_4(stream.read(), where)
        return [Page(where, read_lines(stream, where))]


def _npy(stream: IO[bytes], path: Path) -> Arrays:
    with refusing_damage(path, ".npy file"):
        npy_size(stream, path.stat().st_size, str(path))
        stream.seek(0)
        return Arrays({path.stem: np.lib.format.read_array(stream, allow_pickle=False)})


def _zipped(stream: IO[bytes], path: Path) -> list[Page] | Arrays:
    with refusing_damage(path, ".npz or .xlsx file"):
        members = zipfile.ZipFile(stream).infolist()
    names = [each.filename for each in members]
    if any(name.endswith(".npy") for name in names):
        return Arrays(read_npz(path))
    if not any(name.startswith("xl/") for name in names) or "xl/workbook.bin" in names:
        raise InputError(
            f"{path}: a zip archive that is neither .npz nor .xlsx. Unpack it, or save the "
            "sheet as .xlsx or CSV."
        )
    sizes = [each.file_size for each in members]
    check_unpacked_sizes(sizes, path)
    return read_workbook(stream, str(path), sum(sizes))
