"""Whether the positions, the triggers and the sign of the delay fit the arrivals."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.durations import show_duration

_NEAREST = 3  # the median of so many picks ignores one blunder
_MOST_LATENESS = 1.5  # of a gather's nearest receivers, over its earliest
_MOST_LAG = 0.5  # of a period, or of a gather's first times: beyond what ground or picking explains
_FEWEST_GATHERS = 3  # for one to stand out
_OFFSET_BINS = 30
_MOST_NAMED = 12


def find_misplaced(times: Floats, offsets: Floats, gathers: list[Integers], period: float) -> Flags:
    """The gathers whose far receivers hear the shot well before their near ones."""
    flags = np.zeros(len(gathers), dtype=np.bool_)
    for index, rows in enumerate(_usable(times, offsets, gathers)):
        if len(rows) >= 2 * _NEAREST:
            nearest = np.median(times[rows[:_NEAREST]])
            earliest = np.median(np.sort(times[rows])[:_NEAREST])
            flags[index] = nearest > max(_MOST_LATENESS * earliest, earliest + period / 4)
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
            f"The positions do not fit the arrivals in {len(wrong):,} of the {len(names):,} "
            f"gathers, where far receivers hear the shot before near ones: {_listed(wrong)}. "
            "Headers often hold station numbers: give the positions with --sources and "
            "--receivers, or with --geometry."
        )


def doubt_triggers(names: Sequence[str], lags: Floats, remedy: str) -> Iterator[str]:
    shots = [
        f"{names[k]} ({show_duration(abs(lags[k]))} {'early' if lags[k] > 0 else 'late'})"
        for k in np.flatnonzero(lags).tolist()
    ]
    if shots:
        yield f"The trigger of these shots cannot be right: {_listed(shots)}. {remedy}."


def doubt_time_zero(times: Floats, offsets: Floats, start: Floats, period: float) -> Iterator[str]:
    """Traced back to the source, the nearest arrivals should start at the trigger."""
    rows = np.flatnonzero(np.isfinite(times))
    if len(rows) < _NEAREST:
        return
    delay, earliest = float(np.median(start)), float(np.quantile(times[rows], 0.02))
    flipped = earliest - 2 * delay
    # With the other sign, the first time would be possible, and far smaller.
    is_suspect = abs(delay) > period / 4 and -period / 2 < flipped < abs(earliest) / 2
    if earliest < -period / 2 or (is_suspect and _is_too_late(times, offsets, earliest)):
        fix = "Give the time of the first sample with --start"
        if delay and flipped > -period / 2:
            fix = f"The sign of the delay seems wrong: pass --start={-delay:.6g}"
        yield f"The first arrivals come at {show_duration(earliest)}, which cannot be right. {fix}."


def _is_too_late(times: Floats, offsets: Floats, earliest: float) -> bool:
    """Whether the slope of the nearest times explains less than half of the earliest one."""
    rows = _usable(times, offsets, [np.arange(len(times))])[0]
    if len(rows) < 2 * _NEAREST:
        return True
    near, next_ = np.array_split(rows[: max(len(rows) // 4, 2 * _NEAREST)], 2)
    rise, run = (np.median(values[next_]) - np.median(values[near]) for values in (times, offsets))
    return bool(rise * offsets[rows[0]] < run * earliest / 2)


def _usable(times: Floats, offsets: Floats, gathers: list[Integers]) -> list[Integers]:
    """Each gather's picked and placed rows, the nearest first."""
    kept = (rows[np.isfinite(times[rows] + offsets[rows])] for rows in gathers)
    return [rows[np.argsort(offsets[rows], kind="stable")] for rows in kept]


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
