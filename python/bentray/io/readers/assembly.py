"""From a file's picks to a survey: water taken off, one plane, unusable picks counted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bentray.io.readers.coordinates import ANGLES
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import PickTable
from bentray.io.readers.placing import place
from bentray.io.readers.scaling import Scaled, scale
from bentray.model.arrays import Flags, Floats, lengths
from bentray.model.errors import InputError
from bentray.model.faults.finding import find_faults
from bentray.model.frames.frame import Frame
from bentray.model.frames.geographic import on_ellipsoid
from bentray.model.screening import WARNING, count_losses, only_usable
from bentray.model.survey import FanSurvey, Survey
from bentray.model.water import add_reference

_FARTHEST = 1e100  # past this, a squared distance could overflow
_NEGATIVE_SHARE = 0.25  # more negative times than this are delays, not a few bad picks
_ZERO_SHARE = 0.05  # more delays of exactly zero than this may be marks
_FAINTEST_DELAY = 1e-4  # of a crossing: a contrast of 10 %, with a unit 1000 times off


def assemble(
    blocks: Sequence[PickTable], in_water: Sequence[PickTable] | None, options: ReadOptions
) -> Survey | FanSurvey:
    data = scale(blocks, options)
    if in_water is not None:
        water = scale(in_water, options)
        data.values["water"] = _matching_times(data, water)
        known = {*data.notes, *(note for block in in_water for note in block.notes)}
        data.notes += [f"In {water.where}: {note}" for note in water.notes if note not in known]
    has_reference = options.reference_speed is not None or "water" in data.values
    if data.is_fan and (has_reference or options.profile):
        raise InputError(
            f"{data.where}: a fan has no receivers, so its times cannot be delays against "
            "water, nor its places lie on a profile. Drop --reference-speed, --water and --profile."
        )
    kept, left_out = _complete_picks(data)
    if not has_reference and not data.is_fan:
        _refuse_delays(data, kept)
    are_flights = options.reference_speed is None or "water" in data.values
    if are_flights and "t" in data.values and not data.is_fan:
        kept, left_out = _without_faulty_sensors(data, kept, left_out)
    try:
        survey = _survey(data, kept, left_out, options)
    except InputError as error:
        raise InputError(f"{data.where}: {error}") from None
    if survey.times is not None:
        survey = only_usable(survey)
    if not len(survey):
        causes = ", ".join(f"{count:,} with {cause}" for cause, count in survey.left_out.items())
        hint = "Check that it is the right file, and which column is which (--columns)"
        if {"time negative", "time zero"} & set(survey.left_out):
            hint = "If the times are delays against water, pass --reference-speed"
        raise InputError(f"{data.where}: no usable pick ({causes or 'there are none'}). {hint}.")
    return survey


def _complete_picks(data: Scaled) -> tuple[Flags, dict[str, int]]:
    """Leave out what cannot even be placed, so that it has no say in the plane."""
    starts, ends, times, water = (
        data.values["starts"],
        data.values["ends"],
        data.values.get("t"),
        data.values.get("water"),
    )
    placed = (np.abs(starts) < _FARTHEST) & (np.abs(ends) < _FARTHEST)
    faults = {**data.struck, "position missing": ~placed.all(axis=1)}
    if data.is_fan:
        faults["direction zero"] = ~ends.any(axis=1)
    if times is not None:
        faults["time missing"] = ~np.isfinite(times)
    if water is not None:
        faults["water time missing"] = ~(np.isfinite(water) & (water > 0))
        if times is not None:  # against water, these would pass for large delays
            faults = {**faults, "time negative": times < 0, "time zero": times == 0}
    return count_losses(faults, np.ones(len(starts), dtype=np.bool_), {})


def _without_faulty_sensors(
    data: Scaled, kept: Flags, left_out: dict[str, int]
) -> tuple[Flags, dict[str, int]]:
    """Before the plane is chosen, which one far sensor would decide. It adds to the notes."""
    times, meaning = data.values["t"], data.meaning
    ends = np.array([data.values["starts"], data.values["ends"]])
    frame = Frame(source_names=data.values.get("s"), receiver_names=data.values.get("r"))
    if meaning.axes[:2] == ANGLES or set(meaning.scales) != {1}:
        own = ends / meaning.scales
        frame = replace(frame, sources=own[0], receivers=own[1])
    if meaning.axes[:2] == ANGLES:
        ground = on_ellipsoid(ends[..., :2].reshape(-1, 2)).reshape(2, -1, 3)
        heights = ends[..., 2:].sum(axis=2, keepdims=True)
        ends = ground * (1 + heights / lengths(ground)[..., None])
    found = find_faults(ends, times, kept & (times > 0) & (ends[0] != ends[1]).any(axis=1), frame)
    data.notes += [WARNING + each for each in found.warnings]
    return count_losses(found.picks, kept, left_out)


def _refuse_delays(data: Scaled, kept: Flags) -> None:
    if (times := data.values.get("t")) is None:
        return
    negative = np.flatnonzero(kept & (times < 0))
    common = len(negative) > _NEGATIVE_SHARE * np.count_nonzero(kept & (times != 0))
    # One or two values, however often they occur, are marks for "not picked".
    if common and len(np.unique(times[negative])) > 2:
        raise InputError(
            f"{data.place(negative[0])}: time {times[negative[0]]:.6g} s is negative, as are "
            f"{len(negative) - 1:,} more. If these are delays against water, pass "
            "--reference-speed."
        )


def _survey(
    data: Scaled, kept: Flags, left_out: dict[str, int], options: ReadOptions
) -> Survey | FanSurvey:
    values, speed = {key: each[kept] for key, each in data.values.items()}, options.reference_speed
    ends = np.array([values.pop("starts"), values.pop("ends")])
    times, errors, water = map(values.get, ("t", "err", "water"))
    frame = Frame(length_unit=data.length_unit, time_unit=data.time_unit, _reference_speed=speed)
    if data.is_fan:
        return FanSurvey(
            ends[0], ends[1], times, errors, left_out=left_out, notes=data.notes, frame=frame
        )
    frame = replace(frame, source_names=values.get("s"), receiver_names=values.get("r"))
    (sources, receivers), frame, notes = place(ends, data.meaning, frame, options)
    notes = data.notes + notes
    if times is not None and len(times):
        if speed is not None and water is None:
            notes += _doubt_zeros(times[(sources != receivers).any(axis=1)])
        distances = lengths(receivers - sources)
        times, added = add_reference(times, distances, speed, water)
        notes += added
        if speed is not None:
            notes += _doubt_smallness(times, distances / speed)
    return Survey(
        sources,
        receivers,
        times,
        errors,
        left_out=left_out,
        notes=notes,
        frame=frame,
        dimensions=sources.shape[1],
    )


def _doubt_zeros(delays: Floats) -> list[str]:
    """A matrix that began as zeros keeps them where nothing was measured."""
    zeros = np.count_nonzero(delays == 0)
    if zeros <= _ZERO_SHARE * len(delays):
        return []
    return [
        f"{zeros:,} of the delays are exactly zero, and were kept. Where zero means that there is "
        "no pick, write NaN."
    ]


def _doubt_smallness(times: Floats, crossings: Floats) -> list[str]:
    """Against a given speed, a wrong unit can hide the delays and leave a usual implied speed."""
    largest = np.abs(times - crossings).max()
    if not 0 < largest < _FAINTEST_DELAY * crossings.max():
        return []
    return [
        f"The largest delay is only {largest / crossings.max():.1g} of the longest crossing, so "
        "the image would be blank. Check --time-unit and --length-unit."
    ]


def _matching_times(data: Scaled, water: Scaled) -> Floats:
    """For each pick, the mean time in water from the same source to the same receiver."""
    mismatch = InputError(
        f"{water.where}: no pick in water has the source and receiver of a pick in the "
        "object. Both measurements need the same positions."
    )
    picked, in_water = (np.hstack([x.values["starts"], x.values["ends"]]) for x in (data, water))
    times = water.values.get("t")
    if times is None or water.is_fan or picked.shape[1] != in_water.shape[1]:
        raise mismatch
    usable = _complete_picks(water)[0] & (times > 0)
    rows = np.vstack([picked, in_water[usable]])
    rows[~(np.abs(rows) < _FARTHEST)] = np.nan
    # Nine digits of the layout forgive the rounding of a change of unit.
    origin = np.nan_to_num(rows[-1:])
    rows = np.round((rows - origin) / (np.abs(np.nan_to_num(rows - origin)).max(initial=0) or 1), 9)
    order = np.lexsort(rows.T)
    pair = np.empty(len(rows), dtype=np.int64)
    pair[order] = np.cumsum(np.diff(rows[order], axis=0, prepend=np.nan).any(axis=1))
    ours, theirs = np.split(pair, [len(picked)])
    counts = np.bincount(theirs, minlength=len(rows) + 1)[ours]
    if not counts.any():
        raise mismatch
    means: Floats = np.bincount(theirs, times[usable], len(rows) + 1)[ours] / counts
    return means
