"""From an instrument's files to records."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bentray.files import PathLike, as_path
from bentray.model.arrays import as_flag, as_positive
from bentray.model.durations import show_duration
from bentray.model.errors import InputError
from bentray.model.records import Records, as_start

if TYPE_CHECKING:
    from bentray.io.readers.options import ReadOptions
    from bentray.io.records.recording import Recording

_SAME_INTERVAL = 1e-6  # relative


def read_records(
    paths: PathLike | Iterable[PathLike],
    *,
    sources: PathLike | None = None,
    receivers: PathLike | None = None,
    positions: PathLike | None = None,
    profile: PathLike | None = None,
    geometry: PathLike | None = None,
    separation: float | None = None,
    length_unit: str | None = None,
    depth: bool = False,
    start: ArrayLike | None = None,
    dt: float | None = None,
    variable: str | None = None,
) -> Records:
    """Read SEG-2, SEG-Y, SU, MALA or pulseEKKO files, or traces in a file of arrays.

    Only the headers are read at once. Positions that neither they nor the options give are NaN.

    Args:
        paths: One file, or several. If they are in alphabetical order, as from a shell, numbers in
            their names are put in order too: 3.dat before 10.dat.
        sources: A list of the shots' positions, matched by their numbers or else in order.
        receivers: Likewise for the channels. Those that it does not list are left out.
        positions: One list that serves as both.
        profile: The heights along a line, as for `read_survey`.
        geometry: A table with the columns file, channel, sx, sy, rx, ry and perhaps start, in
            place of the lists. Traces that it does not list are left out.
        separation: In metres, between two vertical holes, where the headers give only depths.
        length_unit: Of the positions, in the headers or in those files.
        depth: The vertical in those files is positive down.
        start: The time of the first sample after the trigger, in seconds, in place of the
            headers': one number, or one for each trace of the files.
        dt: The time between samples, in seconds, in place of the headers'.
        variable: Which array holds the traces, in a file of arrays.
    """
    from bentray.io.readers.dispatch import read_positions
    from bentray.io.readers.naming.units import LENGTH
    from bentray.io.readers.options import ReadOptions, as_unit
    from bentray.io.records.joining import Joined

    if sum(map(bool, (sources or receivers, positions, geometry))) > 1:
        raise InputError(
            "--sources with --receivers, --positions and --geometry each give the positions. Pass "
            "one of the three."
        )
    options = ReadOptions(
        length_unit=as_unit(length_unit, "--length-unit", LENGTH),
        depth=as_flag(depth, "--depth"),
        profile=None if profile is None else as_path(profile, "profile"),
    )
    shots, channels = (
        None if path is None else read_positions(as_path(path), options, end, False)[end == "r"]
        for path, end in ((sources or positions, "s"), (receivers or positions, "r"))
    )
    counts = len(shots or ()), len(channels or ())
    with np.errstate(all="ignore"):  # what overflows or is no number is unknown
        parts = [_read_one(path, variable, counts, options) for path in record_files(paths)]
        interval = _interval(parts) if dt is None else as_positive(dt, "--dt")
        joined = Joined(parts, options)
        kinds = " and ".join(dict.fromkeys(part.kind for part in parts))
        joined.notes.insert(0, f"Read {len(parts):,} file{'s' * (len(parts) > 1)} as {kinds}.")
        if shots or channels:
            joined.use_lists(shots, channels)
        if geometry is not None:
            joined.use_table(as_path(geometry, "geometry"))
        if separation is not None:
            joined.use_separation(as_positive(separation, "--separation"))
        if options.profile is not None:
            joined.use_profile(options.profile)
        if start is not None:
            joined.start = as_start(start, len(joined.start))
        return joined.records(interval)


def record_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files that hold the samples, each once, in the order in which they are read."""
    from bentray.io.records.formats import samples_file
    from bentray.io.records.geometry import natural_key

    is_one = isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable)
    given = [as_path(path, "paths") for path in ([paths] if is_one else paths)]  # type: ignore[union-attr]
    if not given:
        raise InputError("paths is empty, but must name one file or more. Check the pattern.")
    if list(map(str, given)) == sorted(map(str, given)):
        given.sort(key=natural_key)
    return list({os.path.realpath(path): path for path in map(samples_file, given)}.values())


def _read_one(
    path: Path, variable: str | None, counts: tuple[int, int], options: "ReadOptions"
) -> "Recording":
    from bentray.io.readers.containers.arrays import Arrays
    from bentray.io.records.cubes import read_cube
    from bentray.io.records.formats import open_records

    contents = open_records(path)
    if contents is None:
        raise InputError(
            f"{path}: this is no file of waveforms. bentray reads SEG-2, SEG-Y (.sgy), SU (.su), "
            "MALA (.rd3, .rd7), pulseEKKO (.dt1), and arrays in .npz, .mat or HDF5. A table of "
            "positions goes after --sources, --receivers or --geometry."
        )
    if isinstance(contents, Arrays):
        return read_cube(path, contents, variable, counts, options)
    return contents(path)


def _interval(parts: "list[Recording]") -> float:
    first = parts[0]
    for part in parts:
        if not 0 < part.dt < np.inf:
            raise InputError(
                f"{part.path}: it does not give the time between its samples. Pass --dt SECONDS."
            )
        if abs(part.dt / first.dt - 1) > _SAME_INTERVAL:
            raise InputError(
                f"{part.path}: its samples are {show_duration(part.dt)} apart, but those of "
                f"{first.path} {show_duration(first.dt)}. Pick each kind on its own."
            )
    return first.dt
