"""The Tikhonov functional: its unknowns, its weights, and its value along the true rays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bentray import _core
from bentray.forward.model import ForwardModel
from bentray.forward.packed_tracing import local_tracer
from bentray.forward.tracing import Paths, Sensitivity, Tracer, TracerFactory
from bentray.inverse.data.picks import Picks
from bentray.inverse.functional import misfit
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.ground_prior import GroundPrior
from bentray.inverse.priors.differences import Cells
from bentray.inverse.priors.penalties import Penalty
from bentray.inverse.results.result import Setting
from bentray.inverse.unknowns.anisotropy import AnisotropyTerms
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.domain import width
from bentray.model.medium import Interpolation, Medium
from bentray.model.surfaces import bed_slopes
from bentray.model.survey import FanSurvey

# No speed strays farther than this factor from the background's.
_WIDEST_RATIO = 200.0
# The tolerances that may follow the noise. They are few, so that rounding seldom changes one.
_TOLERANCES = (3e-4, 1e-4, 3e-5, 1e-5)
LONGEST_STEP = 0.7  # in log slowness
# Diving rays gather in any fast streak, which the next step then deepens. Undamped, that makes a
# visible change of the image out of a rounding error in the picks.
_DAMPING_OF_LINE = 20.0


@dataclass(frozen=True)
class Weights:
    """Everything that is weighed against the misfit."""

    penalty: Penalty
    alpha: float
    # On the square of each delay, by kind. A kind that is missing is held at zero.
    delays: Mapping[Kind, float] = field(default_factory=dict)
    ground: float = 0.0  # on the prior for ground
    layers: Floats = field(
        default_factory=lambda: np.empty(0)
    )  # on each unknown of a layered model

    def with_delay(self, kind: Kind, weight: float) -> "Weights":
        return replace(self, delays={**self.delays, kind: weight})

    def without(self, *kinds: Kind) -> "Weights":
        return replace(self, delays={k: w for k, w in self.delays.items() if k not in kinds})


@dataclass(frozen=True)
class Guess:
    unknowns: Floats
    times: Floats  # of each ray, delays included; NaN where there is no ray


@dataclass(frozen=True)
class Point(Guess):
    """A guess with the true rays of its medium."""

    medium: Medium
    paths: Paths
    tolerance: float


@dataclass(frozen=True)
class RefractionLine:
    """What the prior for ground needs."""

    surface: Floats  # (k, 2), from left to right; or (k, 3)
    fastest: float  # the speed above which the ground is unlikely to be
    has_wells: bool


State = TypeVar("State", bound=Guess)


@dataclass(frozen=True)
class Problem:
    """The unknowns are log(slowness / background slowness) at each node, which keeps every speed
    positive; then the delays."""

    picks: Picks
    forward: ForwardModel
    background: Floats  # speed at each node
    known: Floats  # speed at each node where it is given, elsewhere zero
    bounds: tuple[float, float]  # on the speed that is sought
    interpolation: Interpolation
    engine: str
    tolerance: float
    robust: bool
    tolerance_per_noise: float = 0.0  # noisy picks may be traced with a tolerance that much looser
    line: RefractionLine | None = None
    anisotropy: AnisotropyTerms | None = None
    tracers: TracerFactory = local_tracer

    @cached_property
    def tracer(self) -> Tracer:
        return self.tracers(self.forward, self.picks.shards(self.forward.grid))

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
        grid, size = self.forward.grid, width(self.forward.domain)
        dips = None if self.line is None else bed_slopes(self.line.surface, grid)
        return Cells(self.support, tuple(step / size for step in grid.spacing), dips)

    @cached_property
    def ground_prior(self) -> GroundPrior:
        assert self.line is not None
        sought = replace(self.cells, nodes=self.free)
        return GroundPrior(sought, self.background, self.line.fastest, self.line.has_wells)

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
        return unknowns[-self.picks.terms.size :]

    def anisotropy_values(self, unknowns: Floats) -> Floats:
        return self.delays(unknowns)[self.picks.terms.parts["anisotropy"]]

    def unknowns_for(self, speed: Floats) -> Floats:
        image = np.clip(np.log(self.background / speed), self.lowest, self.highest)
        return np.concatenate([image.ravel(), np.zeros(self.picks.terms.size)])

    @property
    def least_damping(self) -> float:
        return 0.0 if self.line is None else _DAMPING_OF_LINE

    def limited(self, change: Floats) -> Floats:
        """The same array, unless it would change some speed by more than a factor of two."""
        if np.abs(self.image(change)).max() <= LONGEST_STEP:
            return change
        change = change.copy()
        np.clip(self.image(change), -LONGEST_STEP, LONGEST_STEP, out=self.image(change))
        return change

    def delay_of_rays(self, unknowns: Floats) -> Floats:
        return self.picks.terms.times(self.delays(unknowns))

    def delay_weights(self, weights: Weights) -> Floats:
        """One for each delay; infinite for those that are held at zero."""
        each = np.full(self.picks.terms.size, np.inf)
        for kind, weight in weights.delays.items():
            each[self.picks.terms.parts[kind]] = weight
        return each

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
        return Medium(
            self.forward.grid,
            self._allowed(speed),
            interpolation=self.interpolation,
            anisotropy=self.anisotropy.at(self.anisotropy_values(unknowns))
            if self.anisotropy
            else None,
        )

    def _tolerance_for(self, noise: float) -> float:
        allowed = self.tolerance_per_noise * min(noise, 1.0)
        return next((t for t in _TOLERANCES if t <= allowed), self.tolerance)

    def trace(self, unknowns: Floats, noise: float = math.inf) -> Point:
        """`noise` is the residual that is expected of a typical pick, as a share of its time."""
        tolerance = self._tolerance_for(noise)
        medium = self.medium(unknowns)
        paths = self.tracer.trace(medium, tolerance, self.engine)
        times = paths.times() / self.picks.unit + self.delay_of_rays(unknowns)
        return Point(unknowns, times, medium, paths, tolerance)

    def retraced(self, guess: Guess, tolerance: float) -> Point:
        """A point whose times are known. Many rays are not traced until they are needed."""
        medium = self.medium(guess.unknowns)
        paths = self.tracer.trace(medium, tolerance, self.engine)
        return Point(guess.unknowns, guess.times, medium, paths, tolerance)

    def derivative(self, point: Point) -> Sensitivity:
        """Of the times with respect to slowness. Between fixed ends, that is the frozen rays."""
        forward, rays = self.forward, self.picks.rays
        if isinstance(rays, FanSurvey):
            return _core.fan_derivative(
                forward.field(point.medium),
                forward.core_domain,
                *forward.launches(rays),
                point.tolerance,
                forward.threads,
            )
        return point.paths.matrix()

    def with_slopes(self, point: Point) -> "Problem":
        """The same, with the derivatives by the anisotropy among those by the delays."""
        if self.anisotropy is None or not self.anisotropy.is_sought:
            return self
        values, picks = self.anisotropy_values(point.unknowns), self.picks
        slopes = self.anisotropy.slopes(values, point.paths)
        terms = replace(picks.terms, slopes=slopes / picks.unit)
        linear = replace(self, picks=replace(picks, terms=terms))
        vars(linear).update({**vars(self), "picks": linear.picks})  # keep what has been cached
        return linear

    def ray_squares(self, point: Point, matrix: Sensitivity, weights: Floats) -> Floats:
        """The diagonal of the rays' normal equations, which sets the scale of the weights."""
        return matrix.squares(weights, self.forward.threads)

    @property
    def redundancy(self) -> float:
        """How many rays count as one when a model is judged, since they share their errors."""
        return 1.0

    def coverage_at(self, point: Point) -> Floats:
        return self.coverage(point.paths)

    def coverage(self, paths: Paths) -> Floats:
        """The length of ray that falls to each node, in metres."""
        threads = self.forward.threads
        picks = self.picks.by_ray(np.ones(len(self.picks.times))) * np.isfinite(paths.times())
        lengths = paths.matrix(is_stored=False).transpose(picks, threads)
        return np.maximum(lengths, 0).reshape(self.free.shape)

    def settings(self, tolerance: float) -> dict[str, Setting]:
        """The options of `reconstruct` that it was posed with, and the last rays' tolerance."""
        return {
            "interpolation": self.interpolation,
            "anisotropy": self.anisotropy.option if self.anisotropy else "none",
            "bounds": None if self.bounds == (0, math.inf) else list(self.bounds),
            "engine": self.engine,
            "tolerance": tolerance,
        }

    def residuals(self, times: Floats) -> Floats:
        """Of each pick, in its stated errors."""
        return (self.picks.times - times[self.picks.ray_of]) / self.picks.errors

    def charge(self, image: Floats, weights: Weights) -> float:
        """What the image costs, whatever the picks."""
        on_ground = weights.ground and weights.ground * self.ground_prior.value(image)
        return weights.alpha * weights.penalty.value(image) + on_ground

    def charge_gradient(self, image: Floats, weights: Weights) -> Floats:
        gradient = weights.alpha * weights.penalty.gradient(image)
        if weights.ground:
            gradient += weights.ground * self.ground_prior.gradient(image)
        return gradient

    def charge_hessian(
        self, image: Floats, weights: Weights, dual: Floats | None = None, damping: float = 0.0
    ) -> _core.PenaltyHessian:
        hessian = weights.penalty.hessian(image, weights.alpha, dual, damping)
        for limit in self.ground_prior.hessians(image, weights.ground) if weights.ground else ():
            hessian = hessian.plus(limit)
        return hessian

    def functional(
        self, unknowns: Floats, times: Floats, weights: Weights, threshold: float
    ) -> float:
        delays, on_delays = self.delays(unknowns), self.delay_weights(weights)
        sought = np.isfinite(on_delays)
        return float(
            np.nansum(misfit.loss(self.residuals(times), threshold))
            + self.charge(self.image(unknowns), weights)
            + 0.5 * np.sum(on_delays[sought] * delays[sought] ** 2)
        )
