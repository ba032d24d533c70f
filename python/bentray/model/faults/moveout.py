"""Picks as distances and times between numbered sensors, and the curve that they follow."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.model.arrays import Flags, Floats, Integers, lengths

FEWEST_FOR_CURVE = 6  # picks
_PICKS_A_KNOT, _MOST_KNOTS = 5, 24
_MOST_FOR_CURVE = 4000
AGREEING = 0.8  # the share of a sensor's picks that must agree; the rest may be blunders
_MOST_SCATTER = 1.0  # of the logarithms of the times, about their curve
_MAD_TO_DEVIATION = 1.4826


@dataclass(frozen=True)
class Moveout:
    sensors: Floats  # (k, d)
    ends: Integers  # (2, m) each pick's source and receiver
    times: Floats

    @cached_property
    def distances(self) -> Floats:
        return lengths(self.sensors[self.ends[1]] - self.sensors[self.ends[0]])

    @property
    def follow_a_curve(self) -> bool:
        """Picks that are too few, or in no order, can accuse no sensor."""
        if len(self.times) < FEWEST_FOR_CURVE:
            return False
        expected = MedianCurve.through(self.distances, self.times)(self.distances)
        return robust_deviation(np.log(self.times / expected)) < _MOST_SCATTER

    def without(self, rows: Flags) -> "Moveout":
        return Moveout(self.sensors, self.ends[:, ~rows], self.times[~rows])


@dataclass(frozen=True)
class MedianCurve:
    """A running median of one positive quantity against another, which never falls.

    Beyond its ends the two keep their ratio.
    """

    log_x: Floats
    log_y: Floats

    @classmethod
    def through(cls, x: Floats, y: Floats) -> "MedianCurve":
        order = np.argsort(x)[:: 1 + len(x) // _MOST_FOR_CURVE]
        knots = int(np.clip(len(order) // _PICKS_A_KNOT, 1, _MOST_KNOTS))
        logs = np.log([x[order], y[order]])
        medians = np.array([np.median(each, axis=1) for each in np.array_split(logs, knots, 1)])
        return cls(medians[:, 0], np.sort(medians[:, 1]))

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(x * np.exp(np.interp(np.log(x), self.log_x, self.log_y - self.log_x)))

    def within_ends(self, x: Floats) -> Floats:
        return np.asarray(np.exp(np.interp(np.log(x), self.log_x, self.log_y)))


def robust_deviation(residuals: Floats) -> float:
    return _MAD_TO_DEVIATION * float(np.median(np.abs(residuals)))


def agreeing(count: int) -> int:
    return math.ceil(AGREEING * count)


def group_quantiles(values: Floats, groups: Integers, count: int, share: float = 0.5) -> Floats:
    """In each group, the least value that this share does not exceed. Any, if it is empty."""
    sizes = np.bincount(groups, minlength=count)
    places = np.cumsum(sizes) - sizes + np.ceil(share * sizes).astype(np.int64) - 1
    return np.asarray(values[np.lexsort((values, groups))[places]])
