"""Sensors that stand where their times cannot put them.

By the other picks' curve, each time gives a range. A sensor is misplaced if its ranges agree on
some other place (multilateration), and neither a delay nor faster ground explains them where it is.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bentray.model.arrays import Floats, Integers, lengths
from bentray.model.faults.moveout import (
    FEWEST_FOR_CURVE,
    MedianCurve,
    Moveout,
    agreeing,
    group_quantiles,
    robust_deviation,
)

_BEYOND_ANY_CONTRAST = 15.0  # times the range: that of hard rock over loose soil
_OUTLYING = 5.0  # deviations of the others' ranges
# A defect only delays a wave, so some picks must be too early: their ends are so many ranges apart.
_TOO_FAR = 1.5
_FASTER_GROUND = 2.0  # the most by which the waves of one sensor may outrun all the others
_LEAST_SCATTER = 0.05  # of the ranges: even in exact data, the curve is no better
_PLAINLY_WORSE = 3.0  # the misfit where it is said to be, over the others' and that elsewhere
# Of the layout's size. A source that is less far off is kept, and the image shows its true place.
_NEAR = 1 / 3
_FEWEST_TO_LOCATE = 3
_SUSPECTS, _MOST_PICKS = 4, 64  # tried in each round; and of each
_MOST_FOUND = 32
_TRIALS, _REFINEMENTS = 9, 6  # places along each axis of a grid that closes in on the best


@dataclass(frozen=True)
class Misplaced:
    """With its least possible pick."""

    sensor: int
    distance: float
    time: float
    usual_distance: float
    fits_elsewhere: bool  # or else its times may be what is wrong


def misplaced_sensors(picks: Moveout) -> Iterator[Misplaced]:
    """The worst first, since it casts doubt on each sensor that it is paired with."""
    for _ in range(_MOST_FOUND):
        verdicts = (_judge(picks, sensor) for sensor in _suspects(picks))
        if (found := next(filter(None, verdicts), None)) is None:
            return
        yield found
        picks = picks.without((picks.ends == found.sensor).any(axis=0))


def _suspects(picks: Moveout) -> list[int]:
    if len(picks.times) <= FEWEST_FOR_CURVE:
        return []
    ranges = MedianCurve.through(picks.times, picks.distances)(picks.times)
    excess = np.tile(np.log(picks.distances / ranges), 2)
    groups, count = picks.ends.ravel(), len(picks.sensors)
    is_early = np.bincount(groups, excess > np.log(_TOO_FAR), count) > 0
    sizes = np.bincount(groups, minlength=count)
    scores = is_early * np.sqrt(sizes) * group_quantiles(np.abs(excess), groups, count)
    return [int(k) for k in np.argsort(-scores)[:_SUSPECTS] if scores[k] > 0]


def _judge(picks: Moveout, sensor: int) -> Misplaced | None:
    is_own = (picks.ends == sensor).any(axis=0)
    others, rows = picks.without(is_own), np.flatnonzero(is_own)
    if not others.follow_a_curve:
        return None
    rows = rows[:: 1 + len(rows) // _MOST_PICKS]
    partners: Integers = picks.ends[:, rows].sum(axis=0) - sensor
    curve = MedianCurve.through(others.times, others.distances)
    times, distances = picks.times[rows], picks.distances[rows]
    ranges = curve(times)
    excess = distances / ranges
    if excess.max() < _TOO_FAR:
        return None

    places, longest = picks.sensors[np.unique(others.ends)], others.times.max()
    low, high = places.min(axis=0), places.max(axis=0)
    usual = max(robust_deviation(np.log(others.distances / curve(others.times))), _LEAST_SCATTER)
    stated, fits_elsewhere = picks.sensors[sensor], False
    is_impossible = np.median(excess) > max(_BEYOND_ANY_CONTRAST, np.exp(_OUTLYING * usual))
    if len(np.unique(partners)) < _FEWEST_TO_LOCATE:
        # So few picks could be blunders, unless the position is outlandish by itself.
        is_impossible &= math.dist(stated, (low + high) / 2) > math.dist(low, high)
    # Later than all the others, a wave may have found ground that none of them reached.
    elif (excess[times <= longest] > _TOO_FAR).any():
        place, elsewhere = _locate(picks.sensors[partners], ranges, low, high)
        in_place = _misfit_in_place(distances, times, curve, longest)
        is_near = sensor in picks.ends[0] and math.dist(stated, place) < _NEAR * max(high - low)
        is_better = in_place > _PLAINLY_WORSE * max(elsewhere, usual)
        fits_elsewhere = is_better and elsewhere < _PLAINLY_WORSE * usual and not is_near
    if not (fits_elsewhere or is_impossible):
        return None
    worst = excess.argmax()
    return Misplaced(sensor, distances[worst], times[worst], ranges[worst], fits_elsewhere)


def _misfit(ratios: Floats) -> Floats:
    """The RMS of their logarithms along the last axis, without the blunders."""
    squares = np.sort(np.log(np.maximum(ratios, 1e-9)) ** 2)[..., : agreeing(ratios.shape[-1])]
    return np.asarray(np.sqrt(squares.mean(axis=-1)))


def _misfit_in_place(distances: Floats, times: Floats, curve: MedianCurve, longest: float) -> float:
    """With the best delay, or the best speed, of its own."""
    ratios = distances / curve(times)
    delays = np.linspace(-longest, times.min(), 128, endpoint=False)
    delayed = _misfit(distances / curve(times - delays[:, None])).min()
    return float(min(delayed, _misfit(ratios / min(np.median(ratios), _FASTER_GROUND))))


def _locate(partners: Floats, ranges: Floats, low: Floats, high: Floats) -> tuple[Floats, float]:
    """The best place in the box of the other sensors, or somewhat beyond it; and its misfit."""
    best, reach = (low + high) / 2, high - low
    steps = np.moveaxis(np.indices((_TRIALS,) * len(best)), 0, -1).reshape(-1, len(best))
    for _ in range(_REFINEMENTS):
        places = best + reach * (2 * steps / (_TRIALS - 1) - 1)
        misfits = _misfit(lengths(places[:, None] - partners) / ranges)
        best, reach = places[misfits.argmin()], reach / 2
    return best, float(misfits.min())
