"""From an instrument's files to records."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bentray.files import PathLike, as_path
from bentray.io.records.kinds import COMPONENTS, EVERY_COMPONENT
from bentray.model.arrays import as_flag, as_positive, check_choice
from bentray.model.errors import InputError
from bentray.model.records import Records

if TYPE_CHECKING:
    from bentray.io.readers.options import ReadOptions
    from bentray.io.records.recording import Recording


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
    component: str | None = None,
) -> Records:
    """Read SEG-2, SEG-Y, SU, MALA or pulseEKKO files, or traces in a file of arrays.

    Only the headers are read at once. Positions that neither they nor the options give are NaN.
    Traces that the headers mark as dead or auxiliary are left out.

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
        component: Which to read, where the headers mark several: "vertical", "pressure",
            "radial", "inline", "horizontal", "crossline", "transverse", or "all". By default it is
            the first of those that the records have.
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
    if component is not None:
        check_choice(component, "--component", (*COMPONENTS, EVERY_COMPONENT))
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
        joined = Joined(parts, options)
        kinds = " and ".join(dict.fromkeys(part.kind for part in parts))
        joined.notes.insert(0, f"Read {len(parts):,} file{'s' * (len(parts) > 1)} as {kinds}.")
        if geometry is not None:
            joined.use_table(as_path(geometry, "geometry"))
        joined.choose_component(component)
        if geometry is None:
            joined.use_headers()
        if shots or channels:
            joined.use_lists(shots, channels)
        if geometry is None and not channels:
            joined.use_offsets(has_sources=bool(shots))
        if separation is not None:
            joined.use_separation(as_positive(separation, "--separation"))
        if options.profile is not None:
            joined.use_profile(options.profile)
        if start is not None:
            joined.use_start(start)
        return joined.records(None if dt is None else as_positive(dt, "--dt"))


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
    from bentray.io.records.formats import FORMATS_READ, open_records

    contents = open_records(path)
    if contents is None:
        raise InputError(
            f"{path}: this format is not read as waveforms. Those that are: {FORMATS_READ}. A "
            "table of positions goes after --sources, --receivers or --geometry."
        )
    if isinstance(contents, Arrays):
        return read_cube(path, contents, variable, counts, options)
    return contents(path)
