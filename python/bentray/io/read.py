"""From a user's file to a survey."""

from collections.abc import Mapping, Sequence

import numpy as np

from bentray.files import PathLike, as_path
from bentray.model.arrays import as_flag, as_positive, check_choice
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey, Survey, as_dimensions

# The options that name a file.
FILE_OPTIONS = ("water", "positions", "sources", "receivers", "calipers", "profile")


def read_survey(
    path: PathLike,
    *,
    time_unit: str | None = None,
    length_unit: str | None = None,
    reference_speed: float | None = None,
    water: PathLike | None = None,
    positions: PathLike | None = None,
    sources: PathLike | None = None,
    receivers: PathLike | None = None,
    girth: float | None = None,
    diameters: Sequence[float] | str | None = None,
    calipers: PathLike | None = None,
    profile: PathLike | None = None,
    depth: bool = False,
    columns: str | Mapping[str, str | int | None] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    first_index: int | None = None,
    dimensions: int | None = None,
    times_required: bool = True,
) -> Survey | FanSurvey:
    """Read picks from a table, a workbook, a file of arrays, or another tool's format.

    The format is told by content: .sgt, .tom, .vs, .rp, bh_tomo, rayinvr, tomo2d, PyRefra or
    GSLIB; arrays may be in a MATLAB, NumPy, HDF5 or NetCDF file. The survey is in metres and
    seconds with the last axis up; it is a `FanSurvey` if the file gives directions in place of
    receivers. Unusable picks are counted in its `left_out`, what was understood or assumed is in
    its `notes`, and the file's own units, names and coordinates are in its `frame`.

    Args:
        path: The file of picks.
        time_unit: Of the file's times and errors: "s", "ms", "us" or "ns". By default what the
            header says, or else the format's usual unit, or seconds.
        length_unit: Of its positions: "km", "m", "cm", "mm", "um", "ft", "usft" or "in". By
            default what the header says, or else the format's usual unit, or metres.
        reference_speed: In m/s. The times are delays against a uniform medium of this speed.
        water: A second file of the same form, measured in water alone, whose times are taken off.
            Without `reference_speed`, the speed in water is fitted to it.
        positions: The file of sensors, for a matrix of times or picks that name their sensors.
        sources: With `receivers`, in place of `positions`: two lists that are numbered apart.
        receivers: The second of those.
        girth: In place of `positions`, in `length_unit`: the sensors stand at equal steps round a
            circle of this length. The first is at the top, and their numbers run anticlockwise.
        diameters: Likewise round an ellipse: its diameter through the first sensor, and across.
        calipers: Likewise, a file of distances between the sensors: a matrix, or a list of pairs.
        profile: The heights along a line whose picks have none: a table of x and height, and
            perhaps of the place on the tape, by which the picks are then given.
        depth: The file's vertical is positive down.
        columns: Which column or variable is which, by name or by number from 1:
            `{"t": "tof"}` or `"t=tof,err=sigma"`.
        sheet: The sheet of a workbook that holds the picks.
        decimal: "point" or "comma", where a number such as 1,234 leaves that open.
        first_index: 0 or 1, where the picks' sensor numbers leave open which is the first.
        dimensions: 3 keeps even a flat array in 3-D; 2 refuses sensors that cannot be flattened.
            By default, sensors that lie in no plane and along no line stay 3-D.
        times_required: False to accept a layout without times.

    Returns:
        A row for each of m picks: `sources` and `receivers` in metres, of shape (m, 2) or
        (m, 3), and `times` and any `errors` in seconds, of shape (m,).
    """
    from bentray.io.readers import assembly, dispatch
    from bentray.io.readers.naming import units
    from bentray.io.readers.options import ReadOptions, as_columns, as_diameters, as_unit
    from bentray.io.readers.tables import numerals

    if decimal is not None:
        check_choice(decimal, "--decimal", list(numerals.MARKS))
    if first_index not in (None, 0, 1):
        raise InputError(f"--first-index is {first_index!r}, but must be 0 or 1.")
    depth = as_flag(depth, "--depth")
    if reference_speed is not None:
        reference_speed = as_positive(reference_speed, "--reference-speed")
    if (sources is None) != (receivers is None) or (sources is not None and positions is not None):
        raise InputError(
            "--sources and --receivers go together, in place of --positions. Give both lists, or "
            "give one list of all sensors as --positions."
        )
    chosen, in_degrees = as_columns(columns)
    options = ReadOptions(
        time_unit=as_unit(time_unit, "--time-unit", units.TIME),
        length_unit=as_unit(length_unit, "--length-unit", units.LENGTH),
        reference_speed=reference_speed,
        positions=None if positions is None else as_path(positions, "positions"),
        sources=None if sources is None else as_path(sources, "sources"),
        receivers=None if receivers is None else as_path(receivers, "receivers"),
        girth=None if girth is None else as_positive(girth, "--girth"),
        diameters=None if diameters is None else as_diameters(diameters),
        calipers=None if calipers is None else as_path(calipers, "calipers"),
        profile=None if profile is None else as_path(profile, "profile"),
        depth=bool(depth),
        columns=chosen,
        in_degrees=in_degrees,
        sheet=sheet,
        decimal=decimal,
        first_index=None if first_index is None else int(first_index),
        dimensions=as_dimensions(dimensions),
        times_required=times_required,
    )
    if options.is_trunk and len(options.placing_flags) > 1:
        raise InputError(f"{' and '.join(options.placing_flags)} each place the sensors. Give one.")
    with np.errstate(all="ignore"):  # what overflows or is no number is counted as left out
        picks = dispatch.read_picks(as_path(path), options)
        in_water = None if water is None else dispatch.read_picks(as_path(water, "water"), options)
        return assembly.assemble(picks, in_water, options)
