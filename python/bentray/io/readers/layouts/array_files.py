"""Picks and sensors from named arrays, as in a .mat or .npz file."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bentray.io.readers.containers.arrays import Arrays
from bentray.io.readers.layouts.indices import Indices
from bentray.io.readers.layouts.tabular import SENSOR_ROLES
from bentray.io.readers.layouts.variables import Variables
from bentray.io.readers.naming.names import role_of
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, Ends, PickTable, SensorList, matrix_picks
from bentray.model.arrays import Floats

_ERROR_WORD = re.compile(r"(?i)(^|[._])(err|error|std|sigma)s?($|_)")


def array_sensors(arrays: Arrays, where: str, options: ReadOptions, *, ends_too: bool) -> Ends:
    """The sources and receivers of a file of positions."""
    roles = (*SENSOR_ROLES, "s", "r") if ends_too else SENSOR_ROLES
    return Variables(arrays, where, options, roles).ends()


def array_numbers(arrays: Arrays, where: str, options: ReadOptions) -> Floats:
    """The sensors' numbers: those that the picks name, or else the rows of a square matrix."""
    file = Variables(arrays, where, options, ("s", "r", "t"))
    if indices := _index_names(file):
        return np.concatenate([file.floats(name, end) for end, name in indices.items()])
    square = [name for name, each in file.arrays.items() if each.shape == (len(each),) * 2]
    square = [name for name in square if name == file.name("t")] or square
    if not square:
        raise file.fault("there is neither a square matrix of times, nor sensors' numbers s and r")
    if len({len(file.arrays[name]) for name in square}) > 1:
        file.only(square, "t")
    return np.arange(1.0, len(file.arrays[square[0]]) + 1)


def array_picks(
    arrays: Arrays, where: str, options: ReadOptions, elsewhere: Callable[[bool], Ends] | None
) -> PickTable:
    """`elsewhere` reads the file of positions, told whether `s` and `r` name arrays there."""
    own = [
        role
        for role, name in options.columns.items()
        if not elsewhere or (role not in SENSOR_ROLES and (role not in "sr" or _has(arrays, name)))
    ]
    file = Variables(arrays, where, options, own)
    if file.roles.has("dx") and file.roles.has("dy") and not file.roles.has("r", "rx"):
        return _fan(file)
    indices = _index_names(file)
    if indices and not elsewhere and file.roles.has("sx") and file.roles.has("rx"):
        indices = {}
    sources, receivers = elsewhere("s" not in own) if elsewhere else file.ends()

    notes: list[str] = []
    names = {}
    shapes: list[tuple[int, ...]] = [(len(sources), len(receivers)), (len(receivers), len(sources))]
    if indices:
        labels = Indices(
            {end: file.floats(indices[end], end) for end in "sr"}, _place(where), notes
        )
        geometry = labels.resolve(sources, receivers, options.first_index)
        shapes, names = [file.arrays[indices["s"]].shape], labels.names
    elif sources is not receivers and len(sources) == len(receivers):
        rows = np.arange(len(sources))
        geometry = sources.at("s", rows) | receivers.at("r", rows)
        # Positions that repeat are listed per pick, so a square array beside them is no times.
        shapes = [(len(rows),)] + ([] if _repeats(sources) or _repeats(receivers) else shapes)
    else:
        geometry = {}

    measured = _measured(file, shapes, options.times_required or not geometry)
    if "t" in measured and measured["t"].values.ndim == 2:
        if measured["t"].values.shape != (len(sources), len(receivers)):
            measured = {r: replace(c, values=c.values.T) for r, c in measured.items()}
        picks = matrix_picks(where, measured, sources, receivers)
    else:
        picks = PickTable(where, geometry | measured, _place(where), notes, names=names)
    picks.notes.insert(0, _describe(file))
    return picks


def _fan(file: Variables) -> PickTable:
    points = file.points("s") or file.sensors()
    columns = points.at("s", np.arange(len(points)))
    columns |= _measured(file, [(len(points),)], required=True, others=("dx", "dy"))
    return PickTable(file.where, columns, _place(file.where), [_describe(file)])


def _measured(
    file: Variables,
    shapes: list[tuple[int, ...]],
    required: bool,
    others: tuple[str, ...] = (),
) -> dict[str, Column]:
    """The times, by name or else by shape, and the arrays that go with them."""
    names = {role: name for role in (*others, "water") if (name := file.name(role))}
    taken = {*file.used.values(), *names.values(), *file.roles.chosen.values()}
    free = [
        name for name, each in file.arrays.items() if each.shape in shapes and name not in taken
    ]
    hinted = {name: role_of(name.rpartition(".")[2]) for name in free}
    if file.roles.chosen.get("t"):
        fitting = [str(file.name("t"))]
    else:
        fitting = [name for name in free if hinted[name] == "t"]
        fitting = [name for name in fitting if name == "t"] or fitting
        fitting = fitting or [name for name in free if hinted[name] in (None, "delay")]
    if not fitting and not required:
        return {}
    if not fitting or file.arrays[fitting[0]].shape not in shapes:
        wanted = " or ".join(" x ".join(map(str, shape)) for shape in dict.fromkeys(shapes))
        raise file.fault(
            f"{fitting[0] if fitting else 'no array'} has {'not ' if fitting else ''}the shape "
            f"that the positions ask of the times, {wanted}",
            "Check the positions, or say which is which with --columns",
        )
    names["t"] = file.only(fitting, "t")
    shape = file.arrays[names["t"]].shape

    beside = [name for name in free if name != names["t"] and file.arrays[name].shape == shape]
    errors = [name for name in beside if hinted[name] == "err" or _ERROR_WORD.search(name)]
    if errors and "err" not in file.roles.chosen:
        names["err"] = file.only(errors, "err")
    for role in ("err", "valid"):
        name = file.name(role) if role not in names else None
        if name and (role in file.roles.chosen or file.arrays[name].shape in (shape, (1,))):
            names[role] = name

    columns = {}
    for role, name in names.items():
        if file.arrays[name].shape not in (shape, (1,)):
            raise file.fault(f"{name} has not the shape of the times, {names['t']}")
        columns[role] = file.column(name, role, np.broadcast_to(file.floats(name, role), shape))
    return columns


def _index_names(file: Variables) -> dict[str, str]:
    """The two vectors that number each pick's source and receiver, if there are such."""
    names = {}
    for end in "sr":
        named = [file.roles.names[index] for index in file.roles.candidates(end)]
        vectors = [name for name in named if file.arrays[name].ndim == 1]
        vectors = [name for name in vectors if not _is_axis(file.arrays, name)]
        if not vectors:
            return {}
        names[end] = file.only(vectors, end)
    if file.arrays[names["s"]].shape != file.arrays[names["r"]].shape:
        raise file.fault(f"{names['s']} and {names['r']} must both have one entry per pick")
    return names


def _is_axis(arrays: Arrays, name: str) -> bool:
    """A NetCDF variable that is its own dimension, and only counts along a matrix's side."""
    own = arrays.attributes[name].dimensions == (name,)
    return own and bool((np.diff(arrays[name]) == 1).all())


def _has(arrays: Arrays, name: str) -> bool:
    return name.isdecimal() or name.casefold() in map(str.casefold, arrays)


def _repeats(sensors: SensorList) -> bool:
    points = np.column_stack([column.values for column in sensors.columns.values()])
    return len(np.unique(points[:10_000], axis=0)) < 0.9 * len(points[:10_000])


def _place(where: str) -> Callable[[int], str]:
    return lambda pick: f"{where}, pick {pick + 1}"


def _describe(file: Variables) -> str:
    used = ", ".join(f"{role} = {name[:60]!r}" for role, name in file.used.items())
    rest = [name for name in file.arrays if name not in file.used.values()]
    return f"Read as arrays ({used})." + (f" Not used: {file.show(rest)}." if rest else "")
