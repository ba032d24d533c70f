"""The usable picks, arranged for inversion: one ray for each distinct pair."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bentray.forward.tracing import Shards
from bentray.inverse.data.ray_order import Gathers, in_gathers
from bentray.inverse.functional.delay_terms import DelayTerms, with_gathers
from bentray.layouts.ground import Ground, fit_ground
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.grid import Grid
from bentray.model.sensors import Pairs, find_pairs, pairs_between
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
    terms: DelayTerms
    gathers: Gathers | None  # a fan has none

    @property
    def sensors(self) -> Floats:
        return self.terms.sensors

    @cached_property
    def offsets(self) -> Floats:
        """The straight distance that each pick of a pair survey spans."""
        first, second = self.sensors[self.terms.ends.T]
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

    def along(self, rays: Flags) -> "Picks":
        """Those of some of the rays. The sensors and the unit stay."""
        kept = rays[self.ray_of]
        return replace(
            self,
            rays=self.rays[rays],
            ray_of=(np.cumsum(rays) - 1)[self.ray_of[kept]],
            times=self.times[kept],
            errors=self.errors[kept],
            terms=self.terms.along(rays),
            gathers=self.gathers and self.gathers.along(rays),
        )

    def regrouped(self) -> "Picks":
        """With each ray traced from the end that has more rays in this part of the survey."""
        sources = self.terms.ends[self.ray_of, 0]
        order, gathers = in_gathers(Pairs(self.sensors, self.terms.ends, self.ray_of, sources))
        rays, ray_of = self.rays[order], np.argsort(order)[self.ray_of]
        return replace(
            self, rays=rays, ray_of=ray_of, terms=self.terms.along(order), gathers=gathers
        )

    def shards(self, grid: Grid, count: int | None = None) -> Shards:
        """By default, as many as pay on this grid, whatever the threads or the workers."""
        if self.gathers is None:
            return Shards(self.rays)
        chords = np.subtract(*self.sensors[self.terms.ends.T])
        faces = np.sum(np.abs(chords) / grid.spacing) + 2 * len(chords)
        entries = faces * 2 ** (len(grid.shape) - 1)
        count = count or int(entries / (_ENTRIES_A_NODE * math.prod(grid.shape)))
        starts = self.gathers.starts(2 ** max(count.bit_length() - 1, 0))
        return Shards(self.rays, self.gathers.precedence, starts, bool(entries > _MANY_ENTRIES))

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
        terms = DelayTerms(survey.points[:1], np.zeros((len(survey), 2), dtype=np.int64))
        return Picks(survey, np.arange(len(survey)), times, errors, unit, terms, None)
    pairs = find_pairs(survey, directed=by_gather)
    order, gathers = in_gathers(pairs)
    sensors, ends, ray_of = pairs.sensors, pairs.ends[order], np.argsort(order)[pairs.of_pick]
    terms = DelayTerms(sensors, ends)
    if by_gather:
        terms = with_gathers(sensors, ends, np.bincount(ray_of, errors) / np.bincount(ray_of))
    return Picks(pairs_between(*sensors[ends.T]), ray_of, times, errors, unit, terms, gathers)
