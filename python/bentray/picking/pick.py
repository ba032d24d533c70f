"""From records to a survey."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bentray.model.arrays import as_positive, check_type
from bentray.model.errors import InputError
from bentray.model.frames.frame import Frame, with_positions, with_projection
from bentray.model.frames.projection import flattened
from bentray.model.records import Records, offsets_of
from bentray.model.survey import Survey, as_dimensions
from bentray.picking.table import TracePicks, pick_against_water, pick_onsets


def pick(
    records: Records,
    *,
    water: Records | None = None,
    reference_speed: float | None = None,
    air: Records | None = None,
    dimensions: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> Survey:
    """Pick the first arrival of each trace, and abstain where none can be seen.

    Args:
        records: The traces, all of which need positions.
        water: The same pairs, recorded in water alone. Each time is then the delay against water,
            by cross-correlation, plus distance / speed, and the survey has a `frequency`.
        reference_speed: That of the water, in m/s. By default it is fitted to the onsets in water.
        air: Radar traces through air, with their antennas' positions, which give time zero.
        dimensions: As for `Survey`: 3 keeps even a flat array in 3-D.
        progress: Called after each gather, with the number of its traces.

    Returns:
        A row for each trace, with its time and error in seconds, or NaN. Its `notes` say what was
        found; those that start with "Warning" name the shots whose position or trigger is wrong.
    """
    check_type(records, "records", Records)
    for row in np.flatnonzero(np.isnan(offsets_of(records)))[:1]:
        file = f" of {records.files[row]}" if records.files[row] else ""
        raise InputError(
            f"Trace {records.channels[row]}{file} has no position, but a survey needs one for "
            "each. Give them to read_records as sources= and receivers=, or as geometry=."
        )
    layout = _layout(records, as_dimensions(dimensions))  # before the work, as it may be refused
    picks = pick_traces(records, water, reference_speed, air, progress)
    names = (records.files, records.channels) if records.files[0] else (None, None)
    frame = replace(
        layout.frame, source_names=names[0], receiver_names=names[1], _time_shifts=picks.shifts
    )
    notes = [
        *records.notes,
        *layout.notes,
        *picks.notes,
        *(f"Warning: {x}" for x in picks.warnings),
    ]
    return Survey(
        layout.sources,
        layout.receivers,
        picks.times,
        picks.errors,
        notes=notes,
        frame=frame,
        frequency=picks.frequency,
        dimensions=layout.dimensions,
    )


def pick_traces(
    records: Records,
    water: Records | None,
    reference_speed: float | None,
    air: Records | None,
    progress: Callable[[int], object] | None,
) -> TracePicks:
    """As `pick`, but for onsets the positions may be missing."""
    progress = progress or (lambda _: None)
    if water is None:
        if reference_speed is not None:
            raise InputError(
                "--reference-speed is the speed of the water, but there are no records in water. "
                "Pass them with --water (water= in Python), or drop it."
            )
        if air is not None:
            check_type(air, "air", Records)
        return pick_onsets(records, air, progress)
    check_type(water, "water", Records)
    if air is not None:
        raise InputError("Against water, time zero cancels, so air shots have no use. Drop --air.")
    if reference_speed is not None:
        reference_speed = as_positive(reference_speed, "reference_speed")
    return pick_against_water(records, water, reference_speed, progress)


def _layout(records: Records, dimensions: int | None) -> Survey:
    if not records._is_on_map:
        return Survey(records.sources, records.receivers, dimensions=dimensions)
    flat = flattened(records.sources, records.receivers, dimensions, third_is_up=True)
    if flat is None:
        return Survey(records.sources, records.receivers, dimensions=3)
    frame = with_projection(Frame(axes=("x", "y", "z"), _scales=(1.0, 1.0, 1.0)), flat)
    given, used = ([each.sources, each.receivers] for each in (records, flat))
    frame = with_positions(frame, np.array(given), np.array(used))
    return Survey(flat.sources, flat.receivers, notes=[flat.note], frame=frame)
