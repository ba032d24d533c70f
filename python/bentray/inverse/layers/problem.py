"""The functional of a layered model, and its linearisation, which is small enough to be dense."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from bentray.forward.tracing import RayMatrix
from bentray.inverse.functional import misfit
from bentray.inverse.functional.delay_terms import Kind
from bentray.inverse.functional.problem import LONGEST_STEP, Point, Problem, Weights
from bentray.inverse.gauss_newton.linearised import Fit, Linearised
from bentray.inverse.layers.shapes import Shapes
from bentray.inverse.strata import Drawing
from bentray.model.arrays import Flags, Floats
from bentray.model.medium import Medium

# The prior alone would hardly damp a step, so this share of the picks' own curvature is added.
_MARQUARDT = 1e-3
_LIMIT_STEPS = 2
_KINDS: tuple[Kind, ...] = ("sensors", "shots", "offset")
_SLOWEST_SOIL = 0.7  # in multiples of the lowest apparent speeds
_EXCESS_SIZE = 0.05  # beyond the limits of speed, so much at one sensor costs one deviation


@dataclass(frozen=True)
class LayeredProblem(Problem):
    """Its `image` is the values of `shapes`, each under a Gaussian prior of its own."""

    shapes: Shapes = field(kw_only=True)

    @property
    def least_damping(self) -> float:
        return 0.0

    def image(self, unknowns: Floats) -> Floats:
        return unknowns[: self.shapes.size]

    def drawing(self, unknowns: Floats) -> Drawing:
        return Drawing(self.shapes.strata(self.image(unknowns)), self.forward.grid.axes[1])

    def medium(self, unknowns: Floats) -> Medium:
        # A layer that is slower than the one above would be hidden, so none is drawn.
        speed = np.maximum.accumulate(1 / self.drawing(unknowns).slowness[:, ::-1], axis=1)
        return Medium(self.forward.grid, self._allowed(speed[:, ::-1]))

    def limited(self, change: Floats) -> Floats:
        values = self.image(change)
        longest = max(
            np.abs(self.shapes.terms(values) @ self.shapes.basis.T).max(),
            np.abs(self.shapes.rises(values)).max(),
        )
        return change if longest <= LONGEST_STEP else change * (LONGEST_STEP / longest)

    def charge(self, image: Floats, weights: Weights) -> float:
        is_sought = np.isfinite(weights.layers)
        on_limits = self.limit_weight(weights) * float(np.sum(self.excess(image) ** 2))
        return 0.5 * (float(weights.layers[is_sought] @ image[is_sought] ** 2) + on_limits)

    @cached_property
    def _log_limits(self) -> tuple[float, float]:
        offsets, times = self.picks.moveout
        slowest = _SLOWEST_SOIL * np.quantile(offsets / times, 0.02) / self.picks.unit
        return math.log(slowest), math.log(self.line.fastest if self.line else math.inf)

    def excess(self, image: Floats) -> Floats:
        """How far each layer's log speed lies beyond what ground could be, in each column."""
        log_speeds = self.shapes.log_profiles(image)[: self.shapes.count]
        return np.asarray(log_speeds - np.clip(log_speeds, *self._log_limits))

    def limit_weight(self, weights: Weights) -> float:
        """On the square of the excess. The first weight is the noise's variance over 1."""
        columns_a_sensor = len(self.shapes.x) / len(self.shapes.profile)
        return float(weights.layers[0]) / (_EXCESS_SIZE**2 * columns_a_sensor)

    def prior_weights(self, weights: Weights) -> Floats:
        """One for each unknown; infinite for those that are held at zero."""
        return np.append(weights.layers, self.delay_weights(weights))


@dataclass(frozen=True)
class Posterior:
    """A Gaussian over the unknowns that are sought, for a noise of one stated error."""

    is_sought: Flags
    mean: Floats
    covariance: Floats
    prior_weights: Floats
    log_determinant: float  # of the inverse covariance

    def spread_out(self, values: Floats) -> Floats:
        """Over all the unknowns, with zero for those that are not sought."""
        whole = np.zeros(len(self.is_sought))
        whole[self.is_sought] = values
        return whole

    @property
    def determined(self) -> Floats:
        """For each unknown, from 0 if the prior holds it to 1 if the picks do."""
        return self.spread_out(1 - self.prior_weights * np.diag(self.covariance))


class LayeredLinearised(Linearised):
    problem: LayeredProblem

    def __init__(self, problem: Problem, point: Point) -> None:
        super().__init__(problem, point)
        self._design = self._by_shapes()
        self._curvature: Floats | None = None  # of the misfit, among the unknowns that have rays

    def _by_shapes(self) -> Floats:
        """The derivative of each ray's time by each value of the shapes."""
        problem, speed = self.problem, self.point.medium.speed
        shapes, drawing = problem.shapes, problem.drawing(self.point.unknowns)
        slopes = np.concatenate(
            [drawing.by_log_speed(), drawing.by_log_thickness(), drawing.by_rise()]
        )
        slopes *= (problem.known == 0) & (speed > problem.bounds[0]) & (speed < problem.bounds[1])
        images = np.moveaxis(slopes, 0, -1) / problem.picks.unit
        sums = cast(RayMatrix, self.matrix).sums_by_column(images, problem.forward.threads)
        by_terms = sums[: -shapes.count] @ shapes.basis.astype(np.float32)
        return np.hstack([*by_terms, sums[-shapes.count :].sum(axis=2).T], dtype=np.float64)

    @cached_property
    def _has_rays(self) -> Flags:
        """For each unknown, whether any pick could depend on it."""
        terms = self.problem.picks.terms
        columns = terms.matrix(_KINDS).indices
        return np.append(
            np.ones(self._design.shape[1], bool), np.bincount(columns, minlength=terms.size) > 0
        )

    def at_point(self, weights: Weights) -> Fit:
        return Fit(self.point.unknowns, self.point.times, weights)

    def times_at(self, unknowns: Floats) -> Floats:
        problem, change = self.problem, unknowns - self.point.unknowns
        inside = self._design @ problem.image(change)
        return np.asarray(self.point.times + inside + problem.delay_of_rays(change))

    def normal_equations(self, fit: Fit) -> tuple[Flags, Floats, Floats]:
        """Which unknowns are sought, and the misfit's curvature and downhill slope in them."""
        problem, size = self.problem, self._design.shape[1]
        is_sought = np.isfinite(problem.prior_weights(fit.weights)) & self._has_rays
        on_rays, pull = self.ray_weights(fit)
        on_delays = problem.picks.terms.matrix(_KINDS)
        if self._curvature is None:
            # Outliers change little along one set of rays, and only the slope need be exact.
            root = self._design * np.sqrt(on_rays)[:, None]
            sparse = on_delays.T * np.sqrt(on_rays)
            mixed = sparse @ root
            used = self._has_rays[size:]
            among_delays = (sparse.tocsr()[used] @ sparse.tocsr()[used].T).toarray()
            self._curvature = np.block(
                [[root.T @ root, mixed[used].T], [mixed[used], among_delays]]
            )
        among = np.flatnonzero(is_sought[self._has_rays])
        curvature = self._curvature.take(among, axis=0).take(among, axis=1)
        slope = np.append(pull @ self._design, pull @ on_delays)[is_sought]

        # The limits of speed act as more data. The terms of the speeds come first.
        basis, weight = problem.shapes.basis, problem.limit_weight(fit.weights)
        for layer, excess in enumerate(problem.excess(problem.image(fit.unknowns))):
            own = slice(layer * basis.shape[1], (layer + 1) * basis.shape[1])
            curvature[own, own] += weight * basis[excess != 0].T @ basis[excess != 0]
            slope[own] -= weight * excess @ basis
        return is_sought, curvature, slope

    def posterior(
        self, fit: Fit, equations: tuple[Flags, Floats, Floats] | None = None
    ) -> Posterior:
        """`equations` may be those of the same fit under other finite weights."""
        from scipy.linalg import lapack

        is_sought, curvature, slope = equations or self.normal_equations(fit)
        prior, now = self.problem.prior_weights(fit.weights)[is_sought], fit.unknowns[is_sought]
        factor = _factored(curvature, prior)
        lower = lapack.dpotri(factor, lower=True)[0]
        covariance = np.where(np.tri(len(lower), dtype=bool), lower, lower.T)
        mean = now + covariance @ (slope - prior * now)
        return Posterior(is_sought, mean, covariance, prior, 2 * np.log(np.diag(factor)).sum())

    def fit(self, weights: Weights, start: Fit, steps: int | None = None) -> Fit:
        fit = self._rescaled(self.holding(start, weights))
        posterior = self.posterior(fit)
        unknowns = posterior.spread_out(posterior.mean)
        dof = float(posterior.determined.sum())
        return replace(fit, unknowns=unknowns, times=self.times_at(unknowns), effective_dof=dof)

    def damped_fit(self, start: Fit, anchor: Floats, damping: float) -> Fit:
        fit = self._damped_step(start, anchor, damping)
        # Only after a step is it known where the limits of speed hold the layers.
        for _ in range(_LIMIT_STEPS):
            if self.problem.excess(self.problem.image(fit.unknowns)).any():
                fit = self._damped_step(fit, anchor, damping)
        return fit

    def _damped_step(self, start: Fit, anchor: Floats, damping: float) -> Fit:
        from scipy.linalg import cho_solve

        fit = self._rescaled(start)
        is_sought, curvature, slope = self.normal_equations(fit)
        prior, now = self.problem.prior_weights(fit.weights)[is_sought], fit.unknowns[is_sought]
        is_shape = np.flatnonzero(is_sought) < self._design.shape[1]
        spring = damping * (prior + _MARQUARDT * np.diag(curvature)) * is_shape
        slope -= prior * now + spring * (now - anchor[is_sought])
        unknowns = fit.unknowns.copy()
        factor = _factored(curvature, prior + spring)
        unknowns[is_sought] += cho_solve((factor, True), slope, check_finite=False)
        self.inner_steps += 1
        rises = self.problem.shapes.rises(self.problem.image(unknowns))
        if (rises < 0).any():
            # Speed may not fall with depth. Hold the worst such rise where it is zero.
            layers = start.weights.layers.copy()
            self.problem.shapes.rises(layers)[rises.argmin()] = np.inf
            held = self.holding(fit, replace(start.weights, layers=layers))
            return replace(self._damped_step(held, anchor, damping), weights=start.weights)
        return replace(fit, unknowns=unknowns, times=self.times_at(unknowns))

    def holding(self, fit: Fit, weights: Weights) -> Fit:
        """Under these weights, with those unknowns at zero that they hold there."""
        unknowns = np.where(np.isinf(self.problem.prior_weights(weights)), 0, fit.unknowns)
        return replace(fit, unknowns=unknowns, times=self.times_at(unknowns), weights=weights)

    def _rescaled(self, fit: Fit) -> Fit:
        threshold = misfit.BEND * self.spread(fit) if self.problem.robust else math.inf
        return replace(fit, threshold=threshold)


def _factored(curvature: Floats, added: Floats) -> Floats:
    """Cholesky's lower factor. A little more is added, so that rounding cannot make it singular."""
    from scipy.linalg import cho_factor

    total = curvature.T.copy(order="F")  # the same matrix, in the order that LAPACK works in
    total[np.diag_indices_from(total)] += added + 1e-12 * np.diag(curvature)
    return np.asarray(cho_factor(total, lower=True, overwrite_a=True, check_finite=False)[0])
