"""A pick for each trace of a survey: gather by gather, and then checked against each other."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bentray.model.arrays import Floats, Integers
from bentray.model.durations import show_duration
from bentray.model.errors import InputError
from bentray.model.records import Records, offsets_of
from bentray.model.water import add_reference
from bentray.picking import checks
from bentray.picking.delays import find_delays
from bentray.picking.gathers import find_gathers, labels_of, load_gather, name_gathers
from bentray.picking.onsets import find_onsets
from bentray.picking.period import find_period
from bentray.picking.reciprocals import find_reciprocals, gather_lags, reconcile
from bentray.picking.repeats import lag_of_waves
from bentray.picking.speeds import LIGHT

Progress = Callable[[int], object]

_SAME_PLACE = 1e-6  # of the layout's size: forgives the rounding of a change of unit


@dataclass
class TracePicks:
    """By trace, in seconds."""

    times: Floats  # NaN where it abstains
    errors: Floats
    shifts: Floats  # what was taken off each time as the record shows it
    period: float
    gathers: list[Integers]
    reciprocals: Integers
    frequency: float | None = None  # in hertz, if the times are from cross-correlation
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def pick_onsets(records: Records, air: Records | None, progress: Progress) -> TracePicks:
    picks = _onsets(records, progress)
    if air is not None:
        _take_off_air(picks, air)
    elif not records._has_time_zero:
        picks.notes.append(
            "Time zero is unknown, so the times count from the first sample. `reconstruct` fits "
            "the common delay (--delays offset); or pass --start, or for radar --air."
        )
    _check(picks, records, has_time_zero=records._has_time_zero and air is None)
    return _reconciled(picks)


def pick_against_water(
    records: Records, water: Records, speed: float | None, progress: Progress
) -> TracePicks:
    twins, offsets = _twins(records, water), offsets_of(records)
    gathers = find_gathers(records)
    period = find_period(water, [twins[rows] for rows in gathers])
    values = np.full((5, len(records)), np.nan)
    for rows in gathers:
        in_water = load_gather(water, twins[rows])
        onsets = find_onsets(in_water, period).times
        values[0, rows] = onsets - in_water.trigger
        values[1:, rows] = find_delays(load_gather(records, rows), in_water, onsets, period)
        progress(len(rows))
    onsets, delays, errors, _, middles = values * records.dt
    times, notes = add_reference(middles + delays, offsets, speed, middles)
    shifts = onsets + delays - times
    shifts = np.full(len(times), np.nanmedian(shifts) if np.isfinite(shifts).any() else 0.0)
    reciprocals = find_reciprocals(records)
    picks = TracePicks(
        times, errors, shifts, period * records.dt, gathers, reciprocals, notes=notes
    )
    if np.isfinite(times).any():
        picks.frequency = float(np.nanmedian(values[3])) / records.dt
        hertz = f"{picks.frequency:.3g}"
        picks.notes.append(
            "Each delay is from cross-correlation with the pulse in water, whose centre frequency "
            f"is {hertz} Hz. Pass it on to reconstruct: "
            f"--frequency {hertz} (frequency= in Python)."
        )
    names = name_gathers(records, gathers)
    is_misplaced = checks.find_misplaced(onsets, offsets, gathers, picks.period)
    picks.warnings += checks.doubt_positions(names, is_misplaced)
    return _reconciled(picks)


def _onsets(records: Records, progress: Progress) -> TracePicks:
    gathers = find_gathers(records)
    period = find_period(records, gathers)
    times, errors = np.full((2, len(records)), np.nan)
    for rows in gathers:
        times[rows], errors[rows] = find_onsets(load_gather(records, rows), period)
        progress(len(rows))
    return TracePicks(
        records.start + times * records.dt,
        errors * records.dt,
        np.zeros(len(records)),
        period * records.dt,
        gathers,
        find_reciprocals(records),
    )


def _take_off_air(picks: TracePicks, air: Records) -> None:
    zeros = _onsets(air, lambda _: None).times - offsets_of(air) / LIGHT
    zeros = zeros[np.isfinite(zeros)]
    if not len(zeros):
        raise InputError(
            "No air shot has both an arrival and a distance between its antennas, so they give no "
            "time zero. Check their file and their positions."
        )
    zero = float(np.median(zeros))
    picks.times, picks.shifts = picks.times - zero, picks.shifts + zero
    picks.notes.append(
        f"Time zero is at {show_duration(zero)}, by {len(zeros):,} air shots, which differ by up "
        f"to {show_duration(np.ptp(zeros))}."
    )


def _check(picks: TracePicks, records: Records, *, has_time_zero: bool) -> None:
    """Warn of what cannot be right, and mend the triggers that reciprocals measure."""
    offsets, gathers, period = offsets_of(records), picks.gathers, picks.period
    names = name_gathers(records, gathers)
    if has_time_zero:
        picks.warnings += checks.doubt_time_zero(picks.times, offsets, records.start, period)
    picks.warnings += checks.doubt_units(picks.times, records)
    is_misplaced = checks.find_misplaced(picks.times, offsets, gathers, period)
    picks.warnings += checks.doubt_positions(names, is_misplaced)
    trusted = picks.times.copy()
    for index in np.flatnonzero(is_misplaced):
        trusted[gathers[index]] = np.nan
    if np.mean(is_misplaced) > 0.5:  # then no two traces are known to be reciprocal
        picks.reciprocals = np.full(len(records), -1)
        return

    lags, scatter = gather_lags(trusted, picks.reciprocals, gathers)
    _check_by_reciprocals(picks, names, lags, scatter)
    guessed = np.where(np.isnan(lags), checks.lags_by_offset(trusted, offsets, gathers, period), 0)
    _check_by_repeats(picks, names, guessed, records)


def _check_by_reciprocals(
    picks: TracePicks, names: list[str], lags: Floats, scatter: Floats
) -> None:
    """A trigger shifts all of a shot's picks alike. A later wave or a wrong place does not."""
    lags = np.where(checks.is_mistimed(lags, picks.period), lags, 0)
    measured = np.where(scatter < picks.period / 4, lags, 0)
    for index in np.flatnonzero(measured):
        rows = picks.gathers[index]
        if lags[index] < 0:  # arrivals before the trigger were not sought, so these may be wrong
            picks.times[rows[picks.times[rows] < picks.period / 4]] = np.nan
        picks.times[rows] -= lags[index]
        picks.shifts[rows] += lags[index]
    evidence = "Their picks all differed alike from their reciprocals, and were corrected"
    picks.warnings += checks.doubt_triggers(names, measured, evidence)
    causes = (
        "They differ unevenly, so they were not corrected. Some may be on later waves, or a shot's "
        "position or its trigger may be wrong"
    )
    picks.warnings += checks.doubt_picks(names, lags - measured, "their reciprocals", causes)


def _check_by_repeats(picks: TracePicks, names: list[str], lags: Floats, records: Records) -> None:
    """`lags` are those of the picks behind other shots' at the same offsets."""
    others = [rows for rows, lag in zip(picks.gathers, lags, strict=True) if not lag]
    shifts, is_repeated = np.full(len(lags), np.nan), np.zeros(len(lags), dtype=np.bool_)
    for index in np.flatnonzero(lags):
        shifts[index], is_repeated[index] = lag_of_waves(records, picks.gathers[index], others)
    is_mistimed = is_repeated & checks.is_mistimed(shifts, picks.period)
    is_mispicked = ~is_mistimed & (np.abs(shifts) < np.abs(lags) / 2)

    remedy = "leave their files out, or give their own start in a column of the --geometry table"
    evidence = f"Their whole traces are shifted against those of their repeat blows, so {remedy}"
    picks.warnings += checks.doubt_triggers(names, np.where(is_mistimed, shifts, 0), evidence)
    against = "other shots' at the same offsets"
    causes = (
        "Their whole traces do line up with those shots', so it is the picks that are in doubt. "
        "Some may be on later waves, or on noise: check them"
    )
    picks.warnings += checks.doubt_picks(names, lags * is_mispicked, against, causes)
    causes = (
        "They may be on later waves, the ground may differ there, or a shot's position or its "
        f"trigger may be wrong. Check the picks; for a wrong trigger, {remedy}"
    )
    is_open = ~is_mistimed & ~is_mispicked
    picks.warnings += checks.doubt_picks(names, lags * is_open, against, causes)


def _reconciled(picks: TracePicks) -> TracePicks:
    picks.times, errors, notes = reconcile(
        picks.times, picks.errors, picks.reciprocals, picks.period
    )
    is_picked = np.isfinite(picks.times)
    picks.errors = np.where(is_picked, errors, np.nan)
    summary = f"Picked {is_picked.sum():,} of {len(is_picked):,} traces."
    if is_picked.any():
        summary += (
            f" The period is {show_duration(picks.period)}, and the median error "
            f"{show_duration(float(np.nanmedian(picks.errors)))}."
        )
    else:
        picks.warnings.append("No trace shows an arrival above its noise. Check the records.")
    picks.notes = [summary, *notes, *picks.notes]
    return picks


def _twins(records: Records, water: Records) -> Integers:
    """For each trace, the row in water with the same source and receiver."""
    if not np.isclose(records.dt, water.dt, rtol=1e-6, atol=0):
        raise InputError(
            f"The samples are {show_duration(records.dt)} apart, but {show_duration(water.dt)} in "
            "water. Record or resample both alike."
        )
    ours, theirs = (np.hstack([each.sources, each.receivers]) for each in (records, water))
    if ours.shape[1] == theirs.shape[1] and np.isfinite(ours).all() and np.isfinite(theirs).all():
        if np.array_equal(ours, theirs):
            return np.arange(len(ours))
        unit = _SAME_PLACE * (np.ptp(ours, axis=0).max() or 1)
        labels = labels_of(np.round((np.vstack([theirs, ours]) - ours[0]) / unit))
        known, first = np.unique(labels[: len(theirs)], return_index=True)
        if labels.max() < len(known):
            return np.asarray(first[labels[len(theirs) :]], dtype=np.int64)
    raise InputError(
        "Against water, every trace needs its positions, and a trace in water with the same "
        "source and receiver. Give both records the same positions."
    )
