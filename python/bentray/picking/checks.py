"""Whether the positions, the triggers, time zero and the units fit the arrivals.

A warning names a cause only where the data single it out. Otherwise it lists the causes.
"""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.durations import show_duration, show_speed
from bentray.model.records import Records, offsets_of
from bentray.picking.speeds import FASTEST_SOUND, LIGHT

_NEAREST = 3  # the median of so many picks ignores one blunder
_MOST_LATENESS = 1.5  # of a gather's nearest receivers, over its earliest; and of their offsets
_MOST_LAG = 0.5  # of a period, or of a gather's first times: beyond what ground or picking explains
_FEWEST_GATHERS = 3  # for one to stand out
_OFFSET_BINS = 30
_MOST_NAMED = 12


def find_misplaced(times: Floats, offsets: Floats, gathers: list[Integers], period: float) -> Flags:
    """The gathers whose far receivers hear the shot well before their near ones."""
    flags = np.zeros(len(gathers), dtype=np.bool_)
    for index, rows in enumerate(_usable(times, offsets, gathers)):
        if len(rows) >= 2 * _NEAREST:
            near, first = rows[:_NEAREST], rows[np.argsort(times[rows])[:_NEAREST]]
            nearest, earliest = np.median(times[near]), np.median(times[first])
            is_far = np.median(offsets[first]) > _MOST_LATENESS * np.median(offsets[near])
            flags[index] = is_far and nearest > max(
                _MOST_LATENESS * earliest, earliest + period / 4
            )
    return flags


def lags_by_offset(
    times: Floats, offsets: Floats, gathers: list[Integers], period: float
) -> Floats:
    """How much later each gather is than the others at the same offsets. 0 if ground could do it.

    Slow ground delays the far traces more than the near ones, while a trigger delays all alike.
    """
    lags, usable = np.zeros(len(gathers)), _usable(times, offsets, gathers)
    if sum(len(rows) >= _NEAREST for rows in usable) < _FEWEST_GATHERS:
        return lags
    rows = np.concatenate(usable)
    count = min(_OFFSET_BINS, len(rows) // (2 * _NEAREST))
    bins = np.array_split(rows[np.argsort(offsets[rows])], count)
    knots, typical = ([np.median(values[each]) for each in bins] for values in (offsets, times))
    # Short of the first bin, time grows in proportion to the offset.
    usual = np.interp(offsets, [0, *knots], [0, *typical])
    for index, rows in enumerate(usable):
        if len(rows) >= _NEAREST:
            excess = times[rows] - usual[rows]
            near, whole = np.median(excess[:_NEAREST]), np.median(excess)
            limit = _MOST_LAG * max(2 * period, np.median(usual[rows[:_NEAREST]]))
            lags[index] = whole if near * whole > 0 and min(abs(near), abs(whole)) > limit else 0
    return lags


def is_mistimed(lags: Floats, period: float) -> Flags:
    return np.abs(lags) > _MOST_LAG * period


def doubt_positions(names: Sequence[str], is_misplaced: Flags) -> Iterator[str]:
    if wrong := list(compress(names, is_misplaced)):
        yield (
            f"The positions do not fit the picks in {len(wrong):,} of the {len(names):,} gathers, "
            f"where far receivers hear the shot before near ones: {_listed(wrong)}. The near picks "
            "may be on later waves, or behind a very slow zone. Or the positions may be wrong, as "
            "when headers hold station numbers: then give them with --sources and --receivers, or "
            "with --geometry."
        )


def doubt_triggers(names: Sequence[str], lags: Floats, evidence: str) -> Iterator[str]:
    """`lags` are those of the picks, which an early trigger makes late."""
    if shots := _with_lags(names, lags, "early", "late"):
        yield f"The trigger of these shots cannot be right: {shots}. {evidence}."


def doubt_picks(names: Sequence[str], lags: Floats, against: str, causes: str) -> Iterator[str]:
    if shots := _with_lags(names, lags, "later", "sooner"):
        yield f"The picks of these shots disagree with {against}: {shots}. {causes}."


def doubt_time_zero(times: Floats, offsets: Floats, start: Floats, period: float) -> Iterator[str]:
    """Traced back to the source, the nearest arrivals should start at the trigger."""
    if np.isfinite(times).sum() < _NEAREST:
        return
    delay, earliest = float(np.median(start)), float(np.nanquantile(times, 0.02))
    at_source, is_measured = _time_at_source(times, offsets)
    # With the other sign of the delay, the first time would be possible, and far smaller.
    would_flip = abs(delay) > period / 4 and -period / 2 < earliest - 2 * delay < abs(earliest) / 2
    is_early, is_late = earliest < -period / 2, would_flip and not at_source < earliest / 2
    seen, flip = f"The first arrivals come at {show_duration(earliest)}", f"--start={-delay:.6g}"
    if (is_early or is_late) and is_measured and abs(at_source - 2 * delay) < period / 2:
        yield (
            f"{seen}, and traced back to the shot they start at twice the recording delay. So its "
            f"sign is wrong: pass {flip}."
        )
    elif is_early:
        yield (
            f"{seen}, before the shot, so time zero is unknown: the header's delay or the trigger "
            "may be off. Give the time of the first sample with --start, or for radar pass --air."
        )
    elif is_late:
        yield (
            f"{seen}, about twice the recording delay. The nearest receivers may be that slow to "
            f"reach, or the trigger early. Or the delay may be a pre-trigger: then pass {flip}."
        )


def doubt_units(times: Floats, records: Records) -> Iterator[str]:
    """Of the speeds that the picks imply, between the source and each receiver."""
    offsets = offsets_of(records)
    rows = (times > 0) & (offsets > 0)
    if rows.sum() < _NEAREST:
        return
    speeds = offsets[rows] / times[rows]
    usual, fastest = float(np.median(speeds)), float(np.quantile(speeds, 0.9))
    seen, remedy = f"The picks imply about {show_speed(usual)} m/s", ""
    if records._has_assumed_time_unit:
        # Radar is at most as fast as light, and in water a ninth of that.
        finer, unit = (1e6, "pico") if LIGHT / 30 < 1e6 * usual < LIGHT * 2 else (1e3, "nano")
        delay = float(np.median(records.start)) / finer
        remedy = (
            f" Programs for radar and ultrasound write {unit}seconds where SEG-Y has microseconds. "
            f"If this file is one of theirs, pass --dt {records.dt / finer:.6g}"
            + f" --start={delay:.6g}" * bool(delay)
            + "."
        )
    if FASTEST_SOUND < usual < LIGHT / 30:
        yield (
            f"{seen}, too fast for sound and too slow for radar. The unit of the positions, time "
            f"zero or the time between samples may be wrong, or the picks on crosstalk.{remedy}"
        )
    elif remedy and fastest < LIGHT / 1e6:
        yield f"{seen}, which loose soil or shear waves may explain.{remedy}"


def _time_at_source(times: Floats, offsets: Floats) -> tuple[float, bool]:
    """By the slope of the nearest times, or NaN; and whether they lie near enough to be sure."""
    rows = _usable(times, offsets, [np.arange(len(times))])[0]
    if len(rows) < 2 * _NEAREST:
        return np.nan, False
    near, next_ = np.array_split(rows[: max(len(rows) // 4, 2 * _NEAREST)], 2)
    rise, run = (np.median(values[next_]) - np.median(values[near]) for values in (times, offsets))
    if not run:
        return np.nan, False
    first = rows[:_NEAREST]
    return float(np.median(times[first] - offsets[first] * rise / run)), offsets[rows[0]] <= run


def _with_lags(names: Sequence[str], lags: Floats, positive: str, negative: str) -> str:
    return _listed(
        [
            f"{names[k]} ({show_duration(abs(lags[k]))} {positive if lags[k] > 0 else negative})"
            for k in np.flatnonzero(lags).tolist()
        ]
    )


def _usable(times: Floats, offsets: Floats, gathers: list[Integers]) -> list[Integers]:
    """Each gather's picked and placed rows, the nearest first."""
    kept = (rows[np.isfinite(times[rows] + offsets[rows])] for rows in gathers)
    return [rows[np.argsort(offsets[rows], kind="stable")] for rows in kept]


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
