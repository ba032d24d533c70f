"""The functional with its rays held fixed, where trying another weight costs no tracing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bentray import _core
from bentray.forward.tracing import Sensitivity, Singles
from bentray.inverse.functional import misfit
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import Guess, Point, Problem, Weights
from bentray.model.arrays import Flags, Floats
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey

# The core solves for four right-hand sides at the price of one. The first is the Newton step. The
# others are random data, whose images tell how much of the noise a fit absorbs (Hutchinson's
# estimate of a trace).
_STEP, _PROBES, _PROBE_COUNT = 0, slice(1, 4), 3
_PRECISION = 1e-3  # of each solve, as a share of the misfit
_MOST_ITERATIONS = 400
_GROUND_STEPS = 2
# What a solve leaves undone depends on rounding, and diving rays amplify it from step to step.
_GROUND_PRECISION = 1e-6
# The image can almost mimic anisotropy, and conjugate gradients find such a trade-off last.
_FINE_PRECISION = 1e-7
_ANISOTROPY_DAMPING = 100.0  # its prior is about ten times wider than a safe step
# No pick is taken to be more exact than this share of the typical time: no image on a grid is.
_LEAST_NOISE = 1e-5
# In medians. No ray of a fan through a uniform disk swings half as much.
_TOUCHY = 8.0
_IGNORED = 1e9  # an error so many times wider has no say
_OVERFLOW = (
    "The weights are too far apart for the solver. Leave alpha and p to their defaults, and check "
    "the picks for errors that differ by many powers of ten."
)


@dataclass(frozen=True)
class Fit(Guess):
    """The least of the linearised functional under some weights, with what validating it needs."""

    weights: Weights
    threshold: float = math.inf  # where the misfit turns linear, in stated errors
    # The trace of the influence matrix: how many numbers were really fitted.
    effective_dof: float = 0.0
    delay_dof: Mapping[Kind, float] = field(default_factory=dict)  # each kind's part of that
    dual: Floats | None = None
    responses: Singles | None = None  # the last solution, from which the next one starts


class Linearised:
    def __init__(self, problem: Problem, point: Point) -> None:
        self.posed = problem  # as it was given, before any errors were widened
        self.point = point
        self.inner_steps = 0
        if isinstance(problem.picks.rays, FanSurvey):
            problem = _wary_of_touchy_rays(problem, point, self.matrix)
        self.problem = problem.with_slopes(point)
        self.linked = np.isfinite(point.times)
        self.rays = int(self.linked.sum())
        picks = problem.picks
        self.stated = self.linked * picks.by_ray(picks.errors**-2)  # each ray's weight
        self.least_spread = _LEAST_NOISE / float(picks.errors.mean())
        self._scale = 1 / (point.medium.speed * picks.unit)
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(self.linked), _PROBE_COUNT))

    @cached_property
    def matrix(self) -> Sensitivity:
        return self.posed.derivative(self.point)

    @cached_property
    def diagonal(self) -> Floats:
        squares = self.problem.ray_squares(self.point, self.matrix, self.stated)
        return squares.reshape(self._scale.shape) * self._scale**2

    @cached_property
    def is_telling(self) -> Flags:
        """For each ray, whether it meets a node that is sought."""
        problem = self.problem
        if not problem.known.any():
            return self.linked
        lengths = self.matrix.apply(problem.free.astype(np.float64), problem.forward.threads)
        return self.linked & (lengths > 0)

    def at_point(self, weights: Weights) -> Fit:
        """The point itself, as a start for fits."""
        image = self.problem.image(self.point.unknowns)
        dual = weights.penalty.next_dual(image, 0 * image, None) if image.any() else None
        return Fit(self.point.unknowns, self.point.times, weights, dual=dual)

    def take_inner_steps(self) -> int:
        """The conjugate-gradient steps since this was last asked."""
        count, self.inner_steps = self.inner_steps, 0
        return count

    def times_at(self, unknowns: Floats) -> Floats:
        problem, change = self.problem, unknowns - self.point.unknowns
        inside = self.matrix.apply(self._scale * problem.image(change), problem.forward.threads)
        return self.point.times + inside + problem.delay_of_rays(change)

    def residuals(self, fit: Fit) -> Floats:
        """Of each pick, in its stated errors; zero for one that has no ray."""
        return np.nan_to_num(self.problem.residuals(fit.times), copy=False)

    def spread(self, fit: Fit) -> float:
        """That of a new pick's residual, in stated errors."""
        picks = self.problem.picks
        fitted = misfit.spread(self.residuals(fit)[self.linked[picks.ray_of]])
        return max(fitted / self._unfitted(fit), self.least_spread)

    def noise(self, fit: Fit) -> float:
        """That of the picks themselves, in stated errors."""
        return self.spread(fit) * math.sqrt(self._unfitted(fit))

    def relative_noise(self, fit: Fit) -> float:
        """That of a typical pick, as a share of the typical time."""
        return self.noise(fit) * float(np.median(self.problem.picks.errors))

    def _unfitted(self, fit: Fit) -> float:
        return max(1 - fit.effective_dof / len(self.problem.picks.times), 0.1)

    def fit(self, weights: Weights, start: Fit, steps: int | None = None) -> Fit:
        fit = self._reweighted(start, weights)
        for _ in range(steps or weights.penalty.newton_steps):
            fit = self._newton_step(fit)
        return fit

    def damped_fit(self, start: Fit, anchor: Floats, damping: float) -> Fit:
        """One more Newton step, with a charge on the image's distance from the unknowns `anchor`.

        The charge is `damping` times the penalty's curvature.
        """
        probe = start.effective_dof == 0
        if "anisotropy" in start.weights.delays:
            return self._newton_step(start, damping, anchor, probe=probe, precision=_FINE_PRECISION)
        if not start.weights.ground:
            return self._newton_step(start, damping, anchor, probe=probe)
        # Only after a step is it known where the prior for ground holds the image.
        fit = self._newton_step(start, damping, anchor, probe=probe)
        for _ in range(_GROUND_STEPS):
            fit = self._newton_step(fit, damping, anchor, probe=False, precision=_GROUND_PRECISION)
        return fit

    def _reweighted(self, fit: Fit, weights: Weights) -> Fit:
        dual = fit.dual if weights.penalty is fit.weights.penalty else None
        return replace(self.problem.without_idle_delays(fit, weights), weights=weights, dual=dual)

    def ray_weights(self, fit: Fit) -> tuple[Floats, Floats]:
        """Each ray's weight, outliers discounted; and that weight times its mean residual."""
        picks, residuals = self.problem.picks, self.residuals(fit)
        trust = misfit.trust(residuals, fit.threshold) / picks.errors
        return self.linked * picks.by_ray(trust / picks.errors), picks.by_ray(trust * residuals)

    def _newton_step(
        self,
        fit: Fit,
        damping: float = 0.0,
        anchor: Floats | None = None,
        *,
        probe: bool = True,
        precision: float = _PRECISION,
    ) -> Fit:
        problem, weights = self.problem, fit.weights
        if problem.robust:
            fit = replace(fit, threshold=misfit.BEND * self.spread(fit))
        image, delays = problem.image(fit.unknowns), problem.delays(fit.unknowns)
        on_rays, pull = self.ray_weights(fit)
        penalty = weights.penalty
        gradient = problem.charge_gradient(image, weights)
        hessian = problem.charge_hessian(image, weights, fit.dual, damping)
        if damping > 0 and anchor is not None and anchor is not fit.unknowns:
            spring = penalty.hessian(image, damping * weights.alpha)
            gradient += spring.apply(image - problem.image(anchor)).reshape(image.shape)
        on_delays = np.nan_to_num(problem.delay_weights(weights), posinf=0)

        held_back = np.zeros(len(delays))
        if damping > 0 and anchor is not None and "anisotropy" in weights.delays:
            # Unlike a delay, anisotropy bends the rays, so its step must be damped too.
            own, weight = problem.picks.terms.parts["anisotropy"], weights.delays["anisotropy"]
            stiffness = _ANISOTROPY_DAMPING * damping * weight
            held_back[own] = stiffness * (delays - problem.delays(anchor))[own]
            weights = weights.with_delay("anisotropy", weight + stiffness)

        ray_side = np.zeros((len(on_rays), 4), dtype=np.float32)
        ray_side[:, _STEP] = _as_singles(pull)
        node_side = np.zeros((len(fit.unknowns), 4), dtype=np.float32)
        node_side[:, _STEP] = _as_singles(-np.append(gradient, on_delays * delays + held_back))
        start = np.zeros_like(node_side)
        if probe:
            ray_side[:, _PROBES] = self._signs * np.sqrt(on_rays)[:, None]
            if fit.responses is not None:
                start[:, _PROBES] = fit.responses[:, _PROBES]
        misfit_now = float(np.sum(pull**2 / np.maximum(on_rays, 1e-300)))
        goals = precision * np.array([misfit_now, *[self.rays] * _PROBE_COUNT])

        relative = 1e-10 if precision == _FINE_PRECISION else 1e-5

        free = self._movable(image, pull, gradient)
        responses, times, leftover = self.solve(
            weights, hessian, free, on_rays, (ray_side, node_side), start, goals, relative
        )

        unknowns = fit.unknowns + responses[:, _STEP]
        moved = problem.image(unknowns)
        beyond = ((moved < problem.lowest) | (moved > problem.highest)).any()
        np.clip(moved, problem.lowest, problem.highest, out=moved)
        fit = replace(
            fit,
            unknowns=unknowns,
            times=self.times_at(unknowns) if beyond else fit.times + times[:, _STEP],
            dual=weights.penalty.next_dual(image, moved - image, fit.dual),
        )
        if not probe:
            return fit
        probes = ray_side[:, _PROBES].astype(np.float64)
        terms = problem.picks.terms
        absorbed = (terms.matrix(weights.delays).T @ probes) * responses[image.size :, _PROBES]
        dof = np.sum(probes * times[:, _PROBES]) + sum(leftover[_PROBES])
        return replace(
            fit,
            effective_dof=float(dof) / _PROBE_COUNT,
            delay_dof={k: absorbed[terms.parts[k]].sum() / _PROBE_COUNT for k in weights.delays},
            responses=responses,
        )

    def _movable(self, image: Floats, pull: Floats, penalty_gradient: Floats) -> Flags:
        """The sought nodes, less those that are pressed against a bound."""
        problem = self.problem
        low, high = (
            problem.free & (image <= problem.lowest),
            problem.free & (image >= problem.highest),
        )
        if not (low | high).any():
            return problem.free
        pulled = self.matrix.transpose(pull, problem.forward.threads).reshape(image.shape)
        rising = self._scale * pulled > penalty_gradient
        movable: Flags = problem.free & ~np.where(rising, high, low)
        return movable

    def solve(
        self,
        weights: Weights,
        hessian: _core.PenaltyHessian,
        free: Flags,
        on_rays: Floats,
        sides: tuple[Singles, Singles],
        start: Singles,
        goals: Floats,
        relative: float = 1e-5,
    ) -> tuple[Singles, Singles, list[float]]:
        """The normal equations for four right-hand sides, each given by ray and by unknown."""
        trusted = on_rays.sum() / self.stated.sum()
        rows = self.problem.picks.terms.matrix(weights.delays)
        term = self.matrix.data_term(
            (rows.data, rows.indices, rows.indptr), rows.shape[1], on_rays, sides[0]
        )
        solution, leftover, iterations = term.solve(
            scale=self._scale * free,
            data_diagonal=self.diagonal * free * trusted,
            penalty=hessian,
            delay_penalty=self.problem.delay_weights(weights),
            delay_diagonal=on_rays @ rows.power(2),
            node_side=sides[1],
            start=start,
            absolute=goals.tolist(),
            relative=relative,
            most_iterations=_MOST_ITERATIONS,
            threads=self.problem.forward.threads,
        )
        self.inner_steps += iterations
        scaled = solution.copy()
        scaled[: free.size] *= self._scale.reshape(-1, 1).astype(np.float32)
        times = term.times(scaled, self.problem.forward.threads)
        if not all(np.isfinite(each).all() for each in (solution, times, leftover)):
            raise InputError(_OVERFLOW)
        return solution, times, leftover


def _wary_of_touchy_rays(problem: Problem, point: Point, matrix: Sensitivity) -> Problem:
    """Widen the errors of rays whose time swings far more than most when the medium changes.

    The exit of a grazing or chaotic ray is linear only in the tiniest change. At full weight, a
    few such rays would hold the whole image still.
    """
    speed, picks = point.medium.speed, problem.picks
    ripples = np.random.default_rng(0).choice([-1.0, 1.0], (8, *speed.shape)) / speed
    swings = np.linalg.norm(
        [matrix.apply(each, problem.forward.threads) for each in ripples], axis=0
    )
    if not swings.any():
        return problem
    widening = np.maximum(swings / (_TOUCHY * np.median(swings[swings > 0])), 1)
    # The most chaotic have no derivative at all.
    widening[(swings == 0) & (point.paths.times() > 0)] = _IGNORED
    return replace(problem, picks=replace(picks, errors=picks.errors * widening[picks.ray_of]))


def _as_singles(values: Floats) -> Singles:
    if not np.abs(values).max() < np.finfo(np.float32).max:
        raise InputError(_OVERFLOW)
    return values.astype(np.float32, order="C")
