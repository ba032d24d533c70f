"""From a file's picks to a survey: water taken off, one plane, unusable picks counted."""

from collections import Counter

import numpy as np

from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import PickTable
from bentray.io.readers.scaling import Scaled, scale
from bentray.model.arrays import Flags, Floats
from bentray.model.errors import InputError
from bentray.model.plane import project
from bentray.model.screening import only_usable
from bentray.model.survey import FanSurvey, Survey
from bentray.model.water import add_reference

_FARTHEST = 1e100  # past this, a squared distance could overflow
_NEGATIVE_SHARE = 0.25  # more negative times than this are delays, not a few bad picks
_ZERO_SHARE = 0.05  # more delays of exactly zero than this may be marks
_FAINTEST_DELAY = 1e-4  # of a crossing: a contrast of 10 %, with a unit 1000 times off


def assemble(
    picks: PickTable, in_water: PickTable | None, options: ReadOptions
) -> Survey | FanSurvey:
    data = scale(picks, options)
    if in_water is not None:
        water = scale(in_water, options)
        data.water = _matching_times(data, water, in_water)
        data.notes += [
            f"In {in_water.where}: {note}" for note in water.notes if note not in data.notes
        ]
    has_reference = options.reference_speed is not None or data.water is not None
    if has_reference and data.is_fan:
        raise InputError(
            f"{picks.where}: a fan has no receivers, so its times cannot be delays against "
            "water. Drop --reference-speed and --water."
        )
    kept, left_out = _complete_picks(picks, data)
    if not has_reference and not data.is_fan:
        _refuse_delays(picks, data, kept)
    try:
        survey = _survey(picks, data, kept, left_out, options.reference_speed)
    except InputError as error:
        raise InputError(f"{picks.where}: {error}") from None
    if survey.times is not None:
        survey = only_usable(survey)
    if not len(survey):
        causes = ", ".join(f"{count:,} with {cause}" for cause, count in survey.left_out.items())
        hint = "Check that it is the right file, and which column is which (--columns)"
        if {"time negative", "time zero"} & set(survey.left_out):
            hint = "If the times are delays against water, pass --reference-speed"
        raise InputError(f"{picks.where}: no usable pick ({causes or 'there are none'}). {hint}.")
    return survey


def _complete_picks(picks: PickTable, data: Scaled) -> tuple[Flags, dict[str, int]]:
    """Leave out what cannot even be placed, so that it has no say in the plane."""
    faults = {}
    if "valid" in picks.columns:
        faults["marked invalid"] = picks.columns["valid"].values == 0
    placed = (np.abs(data.starts) < _FARTHEST) & (np.abs(data.ends) < _FARTHEST)
    faults["position missing"] = ~placed.all(axis=1)
    if data.is_fan:
        faults["direction zero"] = ~data.ends.any(axis=1)
    if data.times is not None:
        faults["time missing"] = ~np.isfinite(data.times)
    if data.water is not None:
        faults["water time missing"] = ~(np.isfinite(data.water) & (data.water > 0))
        if data.times is not None:  # against water, these would pass for large delays
            faults = {**faults, "time negative": data.times < 0, "time zero": data.times == 0}
    kept = np.ones(len(data.starts), dtype=np.bool_)
    left_out: Counter[str] = Counter()
    for cause, faulty in faults.items():
        left_out[cause] = int(np.count_nonzero(kept & faulty))
        kept &= ~faulty
    return kept, dict(+left_out)


def _refuse_delays(picks: PickTable, data: Scaled, kept: Flags) -> None:
    if data.times is None:
        return
    negative = np.flatnonzero(kept & (data.times < 0))
    common = len(negative) > _NEGATIVE_SHARE * np.count_nonzero(kept & (data.times != 0))
    # One or two values, however often they occur, are marks for "not picked".
    if common and len(np.unique(data.times[negative])) > 2:
        raise InputError(
            f"{picks.place(negative[0])}: time {data.times[negative[0]]:.6g} s is negative, as are "
            f"{len(negative) - 1:,} more. If these are delays against water, pass "
            "--reference-speed."
        )


def _survey(
    picks: PickTable, data: Scaled, kept: Flags, left_out: dict[str, int], speed: float | None
) -> Survey | FanSurvey:
    starts, ends = data.starts[kept], data.ends[kept]
    times, errors, water = (
        None if each is None else each[kept] for each in (data.times, data.errors, data.water)
    )
    notes = picks.notes + data.notes
    if data.is_fan:
        return FanSurvey(starts, ends, times, errors, left_out=left_out, notes=notes)
    if starts.shape[1] == 3:
        flat, note = project(np.concatenate([starts, ends]), third_is_up=picks.third_is_up)
        starts, ends = np.split(flat, 2)
        notes.append(note)
    if times is not None and len(times):
        if speed is not None and water is None:
            notes += _doubt_zeros(times[(starts != ends).any(axis=1)])
        distances = np.hypot(*(ends - starts).T)
        times, added = add_reference(times, distances, speed, water)
        notes += added
        if speed is not None:
            notes += _doubt_smallness(times, distances / speed)
    return Survey(starts, ends, times, errors, left_out=left_out, notes=notes)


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


def _matching_times(data: Scaled, water: Scaled, in_water: PickTable) -> Floats:
    """For each pick, the mean time in water from the same source to the same receiver."""
    mismatch = InputError(
        f"{in_water.where}: no pick in water has the source and receiver of a pick in the "
        "object. Both measurements need the same positions."
    )
    if water.times is None or water.is_fan or water.starts.shape[1] != data.starts.shape[1]:
        raise mismatch
    usable = _complete_picks(in_water, water)[0] & (water.times > 0)
    rows = np.block([[data.starts, data.ends], [water.starts[usable], water.ends[usable]]])
    rows[~(np.abs(rows) < _FARTHEST)] = np.nan
    # Nine digits of the layout forgive the rounding of a change of unit.
    origin = np.nan_to_num(rows[-1:])
    rows = np.round((rows - origin) / (np.abs(np.nan_to_num(rows - origin)).max(initial=0) or 1), 9)
    order = np.lexsort(rows.T)
    pair = np.empty(len(rows), dtype=np.int64)
    pair[order] = np.cumsum(np.diff(rows[order], axis=0, prepend=np.nan).any(axis=1))
    ours, theirs = np.split(pair, [len(data.starts)])
    counts = np.bincount(theirs, minlength=len(rows) + 1)[ours]
    if not counts.any():
        raise mismatch
    means: Floats = np.bincount(theirs, water.times[usable], len(rows) + 1)[ours] / counts
    return means
