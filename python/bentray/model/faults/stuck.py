"""Sensors that read the same at every distance, as a dead one reads the instrument's time-out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.faults.moveout import (
    AGREEING,
    MedianCurve,
    Moveout,
    agreeing,
    group_quantiles,
    robust_deviation,
)

_FEWEST_PARTNERS = 3
_JITTER = 0.03  # of the time that it reads, or of the usual time: readings so close are the same
_FLAT = 0.2  # of the spread that its distances should give to its times
_FALSE_ALARM = 0.01  # the chance that any sound sensor of a survey has times so alike
# Times from a crack's mouth, or from far down a dipping bed, can be alike too, though they differ
# by the noise. The second has no near picks. The first has a farthest that is about as usual:
# within so many deviations, or within this share.
_USUAL_DEVIATIONS, _USUAL_SHARE = 4.0, 0.2


@dataclass(frozen=True)
class Stuck:
    sensor: int
    roles: tuple[int, ...]  # as a source, 0; as a receiver, 1
    time: float
    distances: tuple[float, float]


def stuck_sensors(picks: Moveout) -> Iterator[Stuck]:
    """A sensor may fail as a receiver alone, as a source alone, or as both."""
    expected = MedianCurve.through(picks.distances, picks.times).within_ends(picks.distances)
    steps = np.diff(np.unique(picks.times))
    rounding = steps.min() / np.sqrt(12) if len(steps) else np.inf
    found: set[int] = set()
    for roles in ([0, 1], [1], [0]):
        for sensor in _steady_sensors(picks, roles, expected, rounding):
            rows = np.flatnonzero((picks.ends[roles] == sensor).any(axis=0))
            if sensor not in found and (stuck := _judge(picks, sensor, rows, rounding)):
                found.add(sensor)
                yield stuck


def _steady_sensors(
    picks: Moveout, roles: list[int], expected: Floats, rounding: float
) -> list[int]:
    """Those whose readings are nearly all the same, though their distances differ."""
    groups, count = picks.ends[roles].ravel(), len(picks.sensors)
    times, expected = np.tile(picks.times, len(roles)), np.tile(expected, len(roles))
    levels, sizes = group_quantiles(times, groups, count), np.bincount(groups, minlength=count)
    jitter = group_quantiles(np.abs(times - levels[groups]), groups, count, AGREEING)
    least, most = (group_quantiles(expected, groups, count, share) for share in (1e-9, 1))
    is_steady = jitter <= _JITTER * np.maximum(levels, np.median(times))
    is_steady &= np.maximum(jitter, rounding) < _FLAT * (most - least)
    return [int(k) for k in np.flatnonzero(is_steady & (sizes >= _FEWEST_PARTNERS))]


def _judge(picks: Moveout, sensor: int, rows: Integers, rounding: float) -> Stuck | None:
    time = float(np.median(picks.times[rows]))
    gaps = np.abs(picks.times - time)
    is_alike = gaps <= np.sort(gaps[rows])[agreeing(len(rows)) - 1]
    rows = rows[is_alike[rows]]
    # Other dead sensors read the same, and must not flatten the curve.
    others = picks.without(is_alike | (picks.ends == sensor).any(axis=0))
    partners = len(np.unique(picks.ends[:, rows])) - 1
    if partners < _FEWEST_PARTNERS or not others.follow_a_curve:
        return None

    curve = MedianCurve.through(others.distances, others.times)
    distances = picks.distances[rows]
    expected = curve.within_ends(distances)
    flatness = max(picks.times[rows].std(), rounding) / expected.std()
    if flatness >= _FLAT or flatness ** (partners - 1) > _FALSE_ALARM / len(picks.sensors):
        return None
    scatter = robust_deviation(others.times - curve(others.distances))
    tolerance = max(_USUAL_DEVIATIONS * scatter, _USUAL_SHARE * expected.max())
    is_usual = abs(time - expected.max()) < tolerance
    is_usual &= time < (1 + _USUAL_SHARE) * others.times.max()
    if gaps[rows].any() and (is_usual or distances.min() > np.median(others.distances)):
        return None
    roles = tuple(role for role in (0, 1) if _are_most(is_alike[picks.ends[role] == sensor]))
    return Stuck(sensor, roles, time, (distances.min(), distances.max())) if roles else None


def _are_most(flags: Flags) -> bool:
    return bool(flags.any() and flags.mean() >= 0.5)
