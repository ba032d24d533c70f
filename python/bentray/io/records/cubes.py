"""Traces in a file of arrays: a cube of source, receiver and sample, or a row for each trace."""

import math
from itertools import permutations
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from bentray.files import check_unpacked_sizes, refusing_damage
from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.containers.extras import import_extra
from bentray.io.readers.layouts.variables import Variables
from bentray.io.readers.naming.names import squash, stems, unit_of
from bentray.io.readers.naming.roles import listed
from bentray.io.readers.naming.units import TIME, unit_symbol
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import SensorList
from bentray.io.records.places import in_metres
from bentray.io.records.recording import Recording, reopener, unknown_places
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError
from bentray.model.limits import MAX_PICKS, check_limit

_TRACES = {"traces", "waveforms", "signals", "ascans", "records", "rf", "rfdata"}
_INTERVALS = {"dt", "sampleinterval", "samplinginterval", "timestep"}
_RATES = {"fs", "fshz", "samplerate", "samplingrate", "samplingfrequency"}
_AXES = {"t", "time", "times", "timeaxis", "tarray"}
_STARTS = {"start", "t0"}
_WATER = ("water", "reference")
_EVEN = 1e-3  # of a step: how far single precision may move a time


def find_traces(arrays: Arrays) -> list[str]:
    """The arrays that could hold waveforms."""
    named = [name for name in _named(arrays, _TRACES) if arrays[name].ndim in (2, 3)]
    cubes = [name for name, array in arrays.items() if array.ndim == 3]
    like = [
        x for x in arrays if is_water(x) and named and arrays[x].shape == arrays[named[0]].shape
    ]
    return list(dict.fromkeys([*named, *cubes, *like]))


def is_water(name: str) -> bool:
    return any(word in squash(name) for word in _WATER)


def read_cube(
    path: Path, arrays: Arrays, variable: str | None, counts: tuple[int, int], options: ReadOptions
) -> Recording:
    """`counts` are those of any lists of sources and receivers beside it, or 0."""
    name = _choose(path, arrays, variable)
    cube, others = arrays[name], _without(arrays, {name, *find_traces(arrays)})
    dt, start, length = _sampling(others)
    ends = [None, None] if all(counts) else _sensors(path, others, options)
    sizes = [count or len(end or ()) for count, end in zip(counts, ends, strict=True)]
    axes, notes = _axes(f"{path}, array {name}", cube.shape, sizes, length)
    cube = cube.transpose(axes)
    check_limit(math.prod(cube.shape[:-1]), MAX_PICKS, "traces", path, "Split the file.")
    check_unpacked_sizes([cube[0].size * cube.itemsize], path)  # one gather
    reopen = reopener(path)
    indices = np.indices(cube.shape[:-1]).reshape(cube.ndim - 1, -1)

    def load(rows: Integers) -> NDArray[Any]:
        if name in arrays.deferred:
            with reopen() as stream:
                return _from_hdf5(stream, path, *arrays.deferred[name], axes, indices[:, rows])
        samples: NDArray[Any] = cube[tuple(indices[:, rows])]
        return samples

    count = indices.shape[1]
    sources, receivers, is_on_map = unknown_places(count), unknown_places(count), False
    if ends[0] and ends[1]:
        # With a row for each trace, a single source or receiver serves them all.
        rows = (indices[0] % len(ends[0]), indices[-1] % len(ends[1]))
        columns = ends[0].at("s", rows[0]) | ends[1].at("r", rows[1])
        sources, receivers, is_on_map, read = in_metres(str(path), columns, options)
        notes += read
    if start is not None and not (np.shape(start) in ((), (count,)) and np.isfinite(start).all()):
        raise InputError(
            f"{path}: start must be one finite time, or one for each trace. Correct it."
        )
    return Recording(
        path=path,
        kind=f"the array {name!r}",
        length=cube.shape[-1],
        dt=dt,
        load=load,
        sources=sources,
        receivers=receivers,
        start=start,
        shots=indices[0] if cube.ndim == 3 else None,
        is_on_map=is_on_map,
        notes=notes,
    )


def _from_hdf5(
    stream: IO[bytes],
    path: Path,
    member: str,
    is_reversed: bool,
    axes: tuple[int, ...],
    indices: Integers,
) -> NDArray[Any]:
    """The traces of these sources and receivers, read a source at a time."""
    h5py = import_extra("h5py", "hdf5", "an HDF5 file", str(path))
    source, receiver, sample = (2 - axis if is_reversed else axis for axis in axes)
    with refusing_damage(path, "HDF5 file"), h5py.File(stream, "r") as file:
        cube = file[member]
        samples = np.empty((indices.shape[1], cube.shape[sample]), cube.dtype)
        for index in np.unique(indices[0]):
            gather, own = cube[(slice(None),) * source + (index,)], indices[0] == index
            samples[own] = (gather if receiver < sample else gather.T)[indices[1, own]]
    return samples


def _named(arrays: Arrays, words: set[str]) -> list[str]:
    return [name for name in arrays if stems(name.rpartition(".")[2]) & words]


def _without(arrays: Arrays, names: set[str]) -> Arrays:
    rest = Arrays({name: array for name, array in arrays.items() if name not in names})
    rest.attributes = arrays.attributes
    return rest


def _choose(path: Path, arrays: Arrays, variable: str | None) -> str:
    usable = [name for name, array in arrays.items() if array.ndim in (2, 3)]
    found = find_traces(arrays)
    found = [name for name in found if not is_water(name)] or found
    if variable:  # a member of a group or a struct also goes by its own name
        found = [x for x in usable if variable.replace("/", ".") in (x, x.rpartition(".")[2])]
    if len(found) != 1:
        raise InputError(
            f"{path}: which array holds the traces? Choose with --variable NAME; those of two or "
            f"three dimensions are {listed(found if len(found) > 1 else usable) or 'none'}."
        )
    return found[0]


def _sampling(arrays: Arrays) -> tuple[float, Floats | float | None, int]:
    """The interval, or NaN; the start; and the count of samples, or 0."""

    def seconds(name: str) -> Floats:
        unit = unit_symbol(arrays.attributes[name].unit or "") or unit_of(name, "t")
        return arrays[name].astype(np.float64) * float(TIME.get(unit or "", 1))

    dt, length = np.nan, 0
    start: Floats | float | None = None
    for name in _named(arrays, _AXES):
        if arrays[name].ndim == 1 and len(times := seconds(name)) > 2:
            step = (times[-1] - times[0]) / (len(times) - 1)
            if np.allclose(np.diff(times), step, rtol=_EVEN, atol=0):
                dt, start, length = float(step), float(times[0]), len(times)
    for name in _named(arrays, _RATES)[:1]:
        dt = 1 / (float(arrays[name].flat[0]) or np.nan)
    for name in _named(arrays, _INTERVALS)[:1]:
        dt = float(seconds(name).flat[0])
    for name in _named(arrays, _STARTS)[:1]:
        start = seconds(name).ravel().squeeze()
    return dt, start, length


def _sensors(path: Path, arrays: Arrays, options: ReadOptions) -> list[SensorList | None]:
    rest = _without(arrays, set(_named(arrays, _INTERVALS | _RATES | _AXES | _STARTS)))
    variables = Variables(rest, str(path), options, ())
    common = variables.points("")
    return [variables.points(end) or common for end in "sr"]


def _axes(
    where: str, shape: tuple[int, ...], sizes: list[int], length: int
) -> tuple[tuple[int, ...], list[str]]:
    """Those of the source, the receiver and the sample; or of the trace and the sample."""
    wanted = [*sizes, length] if len(shape) == 3 else [max(sizes), length]
    fitting = [
        order
        for order in permutations(range(len(shape)))
        if all(size in (0, shape[axis]) for size, axis in zip(wanted, order, strict=True))
    ]
    if not fitting or (len(shape) == 2 and not set(sizes) <= {0, 1, max(sizes)}):
        raise InputError(
            f"{where}: its shape {shape} does not suit {sizes[0]:,} sources and {sizes[1]:,} "
            "receivers. A cube needs an axis for each and one for the samples, and a table needs "
            "both positions for each trace."
        )
    order = max(fitting, key=lambda order: shape[order[-1]])
    names = ("source", "receiver", "sample") if len(shape) == 3 else ("trace", "sample")
    taken = ", ".join(names[order.index(axis)] for axis in range(len(shape)))
    doubt = "; their sizes leave that open" * (len(fitting) > 1)
    return order, [f"The array's axes were taken as {taken}{doubt}."]
