"""The numeric arrays of an HDF5 file, which MATLAB 7.3 and NetCDF-4 files are too."""

import math
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import check_unpacked_sizes, refusing_damage
from bentray.io.readers.containers.arrays import Arrays, from_sparse
from bentray.io.readers.containers.extras import import_extra
from bentray.io.readers.containers.netcdf import as_text, describe, unpack

_Item = Any  # a group or a dataset of h5py, which has no types

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KIND = "MATLAB 7.3, NetCDF-4 or HDF5 file"
_BARE_DIMENSION = "This is a netCDF dimension"


def is_hdf5(stream: IO[bytes]) -> bool:
    """The signature is at the start, or after a user's block of 512, 1024, 2048, ... bytes."""
    offset = 0
    while found := stream.read(len(_SIGNATURE)):
        if found == _SIGNATURE:
            break
        offset = stream.seek(max(2 * offset, 512))
    stream.seek(0)
    return bool(found)


def read_hdf5(stream: IO[bytes], where: str, *, from_matlab: bool, defer_cubes: bool) -> Arrays:
    h5py = import_extra("h5py", "hdf5", f"a {_KIND}", where)
    datasets: dict[str, _Item] = {}
    sparse: dict[str, _Item] = {}

    def collect(name: str, item: _Item) -> None:
        if name.startswith("#"):  # the insides of MATLAB's cells and objects
            return
        if "MATLAB_sparse" in item.attrs:
            sparse[name] = item
        elif isinstance(item, h5py.Dataset) and _holds_numbers(item):
            datasets[name] = item

    arrays = Arrays()
    with refusing_damage(where, _KIND), h5py.File(stream, "r") as file:
        file.visititems(collect)
        for path in [path for path, each in datasets.items() if defer_cubes and _is_cube(each)]:
            stand_in = np.broadcast_to(np.zeros((), datasets[path].dtype), datasets.pop(path).shape)
            arrays.add(_name(path), stand_in.T if from_matlab else stand_in)
            arrays.deferred[_name(path)] = path, from_matlab
        sizes = [math.prod(each.shape) * each.dtype.itemsize for each in datasets.values()]
        sizes += [8 * _height(each) * len(each["jc"]) for each in sparse.values()]
        check_unpacked_sizes(sizes, where)
        for path, dataset in datasets.items():
            if path.rpartition("/")[0] not in sparse:
                name, values = _name(path), np.asarray(dataset[()])
                # MATLAB stores columns first.
                values = (
                    values.T
                    if from_matlab
                    else unpack(
                        values, dataset.attrs, where, is_netcdf="DIMENSION_LIST" in dataset.attrs
                    )
                )
                arrays.add(name, values)
                arrays.attributes[name] = describe(dataset.attrs, _dimensions(dataset))
        for path, group in sparse.items():
            parts = [datasets.get(f"{path}/{part}") for part in ("jc", "ir", "data")]
            if all(part is not None for part in parts):
                arrays.add(_name(path), _sparse(group, parts))
    return arrays


def _is_cube(dataset: _Item) -> bool:
    return bool(dataset.ndim == 3 and min(dataset.shape) > 1 and dataset.dtype.kind in "iuf")


def _holds_numbers(dataset: _Item) -> bool:
    attributes, fields = dataset.attrs, dataset.dtype.names or ()
    # These are stored as numbers, but stand for something else.
    disguised = (
        as_text(attributes.get("MATLAB_class")) == "char"
        or "MATLAB_empty" in attributes
        or "MATLAB_object_decode" in attributes
        or as_text(attributes.get("NAME")).startswith(_BARE_DIMENSION)
        or fields == ("real", "imag")
    )
    elsewhere = dataset.is_virtual or dataset.external  # such data would come from other files
    numeric = bool(fields) or dataset.dtype.kind in "biuf"
    return numeric and dataset.shape is not None and not disguised and not elsewhere


def _dimensions(dataset: _Item) -> tuple[str, ...]:
    if as_text(dataset.attrs.get("CLASS")) == "DIMENSION_SCALE":
        return (_name(dataset.name),)
    return tuple(_name(scales[0].name) for scales in dataset.dims if len(scales))


def _name(path: str) -> str:
    return path.lstrip("/").replace("/", ".")


def _height(group: _Item) -> int:
    return int(group.attrs["MATLAB_sparse"])


def _sparse(group: _Item, parts: list[_Item]) -> NDArray[Any]:
    logical = as_text(group.attrs.get("MATLAB_class")) == "logical"
    return from_sparse(_height(group), *(part[()].ravel() for part in parts), logical=logical)
