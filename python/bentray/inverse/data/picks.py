"""The usable picks, arranged for inversion: one ray for each distinct pair."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bentray.forward.tracing import Shards
from bentray.inverse.data.ray_order import Gathers, in_gathers
from bentray.layouts.ground import Ground, fit_ground
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.grid import Grid
from bentray.model.sensors import find_pairs, pairs_between
from bentray.model.survey import FanSurvey, Survey

# Where no errors are stated, each is taken as this share of the typical time. It only sets the
# scale of alpha: the real noise is estimated from the residuals.
ASSUMED_ERROR = 0.01
# Weights are their inverse squares, and the solver keeps those in single precision.
_LEAST_ERROR, _MOST_ERROR = 1e-10, 1e10
_EARLY_BLUNDERS = 0.02  # the share of picks that may come before the trigger
# A shard costs a pass over the nodes, so its rays should hold many times as many entries.
_ENTRIES_A_NODE = 10
_MANY_ENTRIES = 32e6  # with their paths, these take about half a gigabyte


@dataclass(frozen=True)
class Picks:
    """Times and errors are in multiples of `unit`, so that no choice of units matters."""

    rays: Survey | FanSurvey
    ray_of: Integers  # (m,) each pick's ray
    times: Floats  # (m,)
    errors: Floats  # (m,)
    unit: float  # the typical time, in seconds
    sensors: Floats  # (k, 2) or (k, 3)
    ends: Integers  # (n, 2) each ray's sensors
    gathers: Gathers | None  # a fan has none
    # If so, each ray has its source first. If not, reciprocal picks share a ray.
    is_by_shot: bool = False

    @cached_property
    def offsets(self) -> Floats:
        """The straight distance that each pick of a pair survey spans."""
        first, second = self.sensors[self.ends.T]
        lengths: Floats = np.linalg.norm(first - second, axis=1)
        return lengths[self.ray_of]

    @cached_property
    def time_zero(self) -> float:
        """The common delay that the picks at zero offset show, if the others allow it."""
        at_zero = self.offsets == 0
        if at_zero.all() or not at_zero.any():
            return 0.0
        shown = float(np.median(self.times[at_zero]))
        return shown if shown < np.quantile(self.times[~at_zero], _EARLY_BLUNDERS) else 0.0

    @cached_property
    def moveout(self) -> tuple[Floats, Floats]:
        """Offsets, and times after `time_zero`, where both are positive."""
        times = self.times - self.time_zero
        kept = (self.offsets > 0) & (times > 0)
        return self.offsets[kept], times[kept]

    @cached_property
    def ground(self) -> Ground:
        """What the picks would mean if they came from a surface line."""
        offsets, times = self.moveout
        return fit_ground(offsets, times * self.unit)

    @cached_property
    def sensor_ranks(self) -> Integers:
        """Along the first axis, from the side where the picks are later. Whatever must take the
        sensors in some order goes by this one, which a mirror does not change."""
        x = self.sensors[:, 0] - self.sensors[:, 0].mean()
        side = -1 if x[self.ends].sum(axis=1)[self.ray_of] @ self.times > 0 else 1
        return np.argsort(np.lexsort((*self.sensors.T[:0:-1], side * self.sensors[:, 0])))

    @cached_property
    def random_signs(self) -> "np.typing.NDArray[np.int8]":
        """Three for each ray."""
        signs = np.random.default_rng(0).choice([-1, 1], (len(self.rays), 3)).astype(np.int8)
        if self.is_by_shot:
            signs[np.lexsort(self.sensor_ranks[self.ends].T)] = signs.copy()
        return signs

    def along(self, rays: Flags) -> "Picks":
        """Those of some of the rays. The sensors and the unit stay."""
        kept = rays[self.ray_of]
        return replace(
            self,
            rays=self.rays[rays],
            ray_of=(np.cumsum(rays) - 1)[self.ray_of[kept]],
            times=self.times[kept],
            errors=self.errors[kept],
            ends=self.ends[rays],
            gathers=self.gathers and self.gathers.along(rays),
        )

    def shards(self, grid: Grid, count: int | None = None) -> Shards:
        """By default, as many as pay on this grid, whatever the threads or the workers."""
        if self.gathers is None:
            return Shards(self.rays)
        chords = np.subtract(*self.sensors[self.ends.T])
        faces = np.sum(np.abs(chords) / grid.spacing) + 2 * len(chords)
        entries = faces * 2 ** (len(grid.shape) - 1)
        count = count or int(entries / (_ENTRIES_A_NODE * math.prod(grid.shape)))
        starts = self.gathers.starts(2 ** max(count.bit_length() - 1, 0))
        return Shards(self.rays, self.gathers.precedence, starts, bool(entries > _MANY_ENTRIES))

    def misfit(self, times: Floats) -> float:
        """The RMS residual of these times of the rays, in seconds."""
        return self.unit * float(np.sqrt(np.nanmean((self.times - times[self.ray_of]) ** 2)))

    def by_ray(self, values: Floats) -> Floats:
        """The sum over each ray's picks."""
        sums = np.bincount(self.ray_of, values, minlength=len(self.rays))
        return sums.astype(np.float64, copy=False)


def arrange(survey: Survey | FanSurvey, *, by_gather: bool = False) -> Picks:
    """Reciprocal picks share a ray, unless they are to be kept `by_gather`."""
    assert survey.times is not None
    unit = float(np.median(np.abs(survey.times[survey.times != 0])))
    stated = np.full(len(survey), ASSUMED_ERROR * unit) if survey.errors is None else survey.errors
    errors = np.clip(stated, _LEAST_ERROR * unit, _MOST_ERROR * unit) / unit
    times = survey.times / unit
    if isinstance(survey, FanSurvey):
        # A fan has no delays but the offset; one sensor stands in for all.
        ends = np.zeros((len(survey), 2), dtype=np.int64)
        rows = np.arange(len(survey))
        return Picks(survey, rows, times, errors, unit, survey.points[:1], ends, None)
    pairs = find_pairs(survey, directed=by_gather)
    order, gathers = in_gathers(pairs)
    sensors, ends, ray_of = pairs.sensors, pairs.ends[order], np.argsort(order)[pairs.of_pick]
    rays = pairs_between(*sensors[ends.T])
    return Picks(rays, ray_of, times, errors, unit, sensors, ends, gathers, by_gather)
