"""The Tikhonov functional: its unknowns, its weights, and its value along the true rays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bentray import _core
from bentray.forward.model import ForwardModel
from bentray.inverse.functional import misfit
from bentray.inverse.functional.differences import Cells
from bentray.inverse.functional.penalties import Penalty
from bentray.inverse.functional.picks import Picks
from bentray.inverse.result import Setting
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.domain import area
from bentray.model.medium import Interpolation, Medium
from bentray.model.survey import FanSurvey

# No speed strays farther than this factor from the background's.
_WIDEST_RATIO = 200.0
# The tolerances that may follow the noise. They are few, so that rounding seldom changes one.
_TOLERANCES = (3e-4, 1e-4, 3e-5, 1e-5)


@dataclass(frozen=True)
class Weights:
    """Everything that is weighed against the misfit. An infinite weight holds its unknowns at 0."""

    penalty: Penalty
    alpha: float
    delay: float = math.inf  # on the square of each sensor's delay
    offset: float = math.inf  # on the square of the common offset


@dataclass(frozen=True)
class Guess:
    unknowns: Floats
    times: Floats  # of each ray, delays included; NaN where there is no ray


@dataclass(frozen=True)
class Point(Guess):
    """A guess with the true rays of its medium."""

    medium: Medium
    field: _core.Field
    traced: _core.Traced
    tolerance: float


State = TypeVar("State", bound=Guess)


@dataclass(frozen=True)
class Problem:
    """The unknowns are log(slowness / background slowness) at each node, which keeps every speed
    positive; then each sensor's delay; then the offset."""

    picks: Picks
    forward: ForwardModel
    background: Floats  # (nx, ny) speed
    known: Floats  # (nx, ny) speed where it is given, elsewhere zero
    bounds: tuple[float, float]  # on the speed that is sought
    interpolation: Interpolation
    engine: str
    tolerance: float
    robust: bool
    tolerance_per_noise: float = 0.0  # noisy picks may be traced with a tolerance that much looser

    @cached_property
    def support(self) -> Flags:
        """The nodes that bear on the domain."""
        return self.forward.supporting_nodes()

    @cached_property
    def free(self) -> Flags:
        """Those of them that are sought."""
        free: Flags = self.support & (self.known == 0)
        return free

    @cached_property
    def cells(self) -> Cells:
        hx, hy = self.forward.grid.spacing
        size = math.sqrt(area(self.forward.domain))
        return Cells(self.support, (hx / size, hy / size))

    @cached_property
    def lowest(self) -> Floats:
        """The bounds, as they fall on the image. They meet where the speed is known."""
        return self._image_of(self.background * _WIDEST_RATIO)

    @cached_property
    def highest(self) -> Floats:
        return self._image_of(self.background / _WIDEST_RATIO)

    def _allowed(self, speed: Floats) -> Floats:
        return np.where(self.known > 0, self.known, np.clip(speed, *self.bounds))

    def _image_of(self, speed: Floats) -> Floats:
        return np.log(self.background / self._allowed(speed))

    def image(self, unknowns: Floats) -> Floats:
        return unknowns[: self.free.size].reshape(self.free.shape)

    def delays(self, unknowns: Floats) -> Floats:
        """The sensors' delays, then the offset."""
        return unknowns[self.free.size :]

    def unknowns_for(self, speed: Floats) -> Floats:
        image = np.clip(np.log(self.background / speed), self.lowest, self.highest)
        return np.concatenate([image.ravel(), np.zeros(len(self.picks.sensors) + 1)])

    def delay_of_rays(self, unknowns: Floats) -> Floats:
        delays = self.delays(unknowns)
        total: Floats = delays[self.picks.ends[:, 0]] + delays[self.picks.ends[:, 1]] + delays[-1]
        return total

    def delay_weights(self, weights: Weights) -> Floats:
        return np.append(np.full(len(self.picks.sensors), weights.delay), weights.offset)

    def without_idle_delays(self, state: State, weights: Weights) -> State:
        """The same, with those delays at zero that the weights hold there."""
        unknowns = state.unknowns.copy()
        self.delays(unknowns)[np.isinf(self.delay_weights(weights))] = 0
        times = state.times + self.delay_of_rays(unknowns - state.unknowns)
        return replace(state, unknowns=unknowns, times=times)

    @cached_property
    def _stand_ins(self) -> tuple[Integers, ...]:
        """For each node, the nearest one of the support."""
        from scipy.ndimage import distance_transform_edt

        spacing = self.forward.grid.spacing
        nearest = distance_transform_edt(
            ~self.support,
            np.divide(spacing, spacing[0]),
            return_distances=False,
            return_indices=True,
        )
        return tuple(nearest)

    def medium(self, unknowns: Floats) -> Medium:
        # Nodes outside take the nearest value inside, so the outline is no step in the medium.
        speed = self.background * np.exp(-self.image(unknowns)[self._stand_ins])
        return Medium(self.forward.grid, self._allowed(speed), interpolation=self.interpolation)

    def _tolerance_for(self, noise: float) -> float:
        allowed = self.tolerance_per_noise * min(noise, 1.0)
        return next((t for t in _TOLERANCES if t <= allowed), self.tolerance)

    def trace(self, unknowns: Floats, noise: float = math.inf) -> Point:
        """`noise` is the residual that is expected of a typical pick, as a share of its time."""
        tolerance = self._tolerance_for(noise)
        medium = self.medium(unknowns)
        field = self.forward.field(medium)
        traced = self.forward.trace(field, self.picks.rays, tolerance=tolerance, engine=self.engine)
        times = traced.times() / self.picks.unit + self.delay_of_rays(unknowns)
        return Point(unknowns, times, medium, field, traced, tolerance)

    def derivative(self, point: Point) -> _core.RayMatrix:
        """Of the times with respect to slowness. Between fixed ends, that is the frozen rays."""
        forward, rays = self.forward, self.picks.rays
        if isinstance(rays, FanSurvey):
            return _core.fan_derivative(
                point.field,
                forward.core_domain,
                *forward.launches(rays),
                point.tolerance,
                forward.threads,
            )
        return _core.frozen_rays(point.field, point.traced, forward.threads)

    def coverage(self, field: _core.Field, traced: _core.Traced) -> Floats:
        """The length of ray that falls to each node, in metres."""
        threads = self.forward.threads
        picks = self.picks.by_ray(np.ones(len(self.picks.times))) * np.isfinite(traced.times())
        lengths = _core.frozen_rays(field, traced, threads, 0).transpose(picks, threads)
        return np.maximum(lengths, 0).reshape(self.free.shape)

    def settings(self, tolerance: float) -> dict[str, Setting]:
        """The options of `reconstruct` that it was posed with, and the last rays' tolerance."""
        return {
            "interpolation": self.interpolation,
            "bounds": None if self.bounds == (0, math.inf) else list(self.bounds),
            "engine": self.engine,
            "tolerance": tolerance,
        }

    def residuals(self, times: Floats) -> Floats:
        """Of each pick, in its stated errors."""
        return (self.picks.times - times[self.picks.ray_of]) / self.picks.errors

    def functional(
        self, unknowns: Floats, times: Floats, weights: Weights, threshold: float
    ) -> float:
        delays, on_delays = self.delays(unknowns), self.delay_weights(weights)
        sought = np.isfinite(on_delays)
        return float(
            np.nansum(misfit.loss(self.residuals(times), threshold))
            + weights.alpha * weights.penalty.value(self.image(unknowns))
            + 0.5 * np.sum(on_delays[sought] * delays[sought] ** 2)
        )
