"""The normal equations of an image with few values, solved exactly by Cholesky's method."""

import math
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from bentray.inverse.priors.matern import MaternPrior
from bentray.inverse.solve.linearised import Fit, Linearised
from bentray.inverse.solve.problem import Guess, Point, Problem, Weights
from bentray.inverse.unknowns.layers import GroundImage
from bentray.model.arrays import Floats, Integers

DenseFit = Fit[MaternPrior]

# The prior alone would hardly damp a step, so this share of the picks' own curvature is added.
_MARQUARDT = 1e-3
_MOST_STEPS_INTO_LIMITS = 3


class Dense(Linearised[MaternPrior]):
    def __init__(self, problem: Problem, point: Point) -> None:
        super().__init__(problem, point)
        self._size = problem.unknowns.image.size
        self._ray_weights: Floats | None = None
        self._last: DenseFit | None = None
        self._curvatures: dict[frozenset[str], tuple[Integers, Floats]] = {}

    @cached_property
    def _design(self) -> Floats:
        image, point = cast(GroundImage, self.problem.unknowns.image), self.point
        values = self.problem.unknowns.of_image(point.unknowns)
        return image.jacobian(values, point.prediction.sensitivity()) / self.problem.picks.unit

    @cached_property
    def _of_image(self) -> tuple[Floats, Floats]:
        assert self._ray_weights is not None
        root = self._design * np.sqrt(self._ray_weights)[:, None]
        return root, root.T @ root

    def image_times(self, change: Floats) -> Floats:
        return self._design @ change

    def _curvature(self, fit: DenseFit) -> tuple[Integers, Floats]:
        """The unknowns that are sought and that some ray has, and the loss's curvature in them."""
        key = frozenset(fit.weights.blocks)
        if self._ray_weights is None:
            # Outliers change little along one set of rays, and only the slope need be exact.
            self._ray_weights = self.noise.ray_weights(fit.times, fit.threshold)[0]
        if key not in self._curvatures:
            (root, of_image), columns = self._of_image, self.columns(key)
            used = np.flatnonzero(np.bincount(columns.indices, minlength=columns.shape[1]))
            sparse = (columns.T * np.sqrt(self._ray_weights)).tocsr()[used]
            mixed = sparse @ root
            curvature = np.block([[of_image, mixed.T], [mixed, (sparse @ sparse.T).toarray()]])
            self._curvatures[key] = np.append(np.arange(self._size), self._size + used), curvature
        return self._curvatures[key]

    def _prior_weights(self, fit: DenseFit, sought: Integers) -> Floats:
        return np.append(fit.prior.weights, self.problem.block_weights(fit.weights))[sought]

    def _factor(self, fit: DenseFit, spring: Floats | float = 0.0) -> Floats:
        """Cholesky's lower factor of the functional's Hessian, with `spring` on its diagonal."""
        from scipy.linalg import lapack

        size, (sought, curvature) = self._size, self._curvature(fit)
        total = curvature.T.copy(order="F")  # the same matrix, in the order that LAPACK works in
        if len(held := fit.prior.held_rows(fit.unknowns[:size])):
            total[:size, :size] += (held.T @ held).T
        # A little more is added, so that rounding cannot make it singular.
        added = spring + self._prior_weights(fit, sought) + 1e-12 * np.diag(curvature)
        total[np.diag_indices_from(total)] += added
        factor, failed = lapack.dpotrf(total, lower=True, overwrite_a=True)
        assert not failed
        return np.asarray(factor)

    def _solved(self, fit: DenseFit, spring: Floats, anchor: Floats) -> tuple[DenseFit, Floats]:
        """The least, with a `spring` toward the anchor; and the factor that gave it."""
        sought, limits = self._curvature(fit)[0], fit.prior.limits
        # Only after a step is it known where the limits hold the image.
        for _ in range(_MOST_STEPS_INTO_LIMITS):
            was_free, factor = (
                limits.excess(fit.unknowns[: self._size]) == 0,
                self._factor(fit, spring),
            )
            fit = self._stepped(fit, factor, spring * (fit.unknowns - anchor)[sought])
            if np.linalg.norm(limits.excess(fit.unknowns[: self._size])[was_free]) < 1:
                break
        return fit, factor

    def _stepped(self, fit: DenseFit, factor: Floats, spring_force: Floats) -> DenseFit:
        from scipy.linalg import lapack

        size, (sought, _), x = self._size, self._curvature(fit), fit.unknowns.copy()
        pull = self.noise.ray_weights(fit.times, fit.threshold)[1]
        force = np.append(pull @ self._design, pull @ self.columns(fit.weights.blocks))[sought]
        force[:size] -= fit.prior.gradient(x[:size])
        force[size:] -= (self._prior_weights(fit, sought) * x[sought])[size:]
        x[sought] += lapack.dpotrs(factor, force - spring_force, lower=True)[0]
        self.inner_steps += 1
        return replace(fit, unknowns=x, times=self.times_at(x))

    def fit(
        self, weights: Weights[MaternPrior], start: DenseFit, steps: int | None = None
    ) -> DenseFit:
        """It remembers each value's mean, the share of its prior variance that the picks leave,
        and the log of the factor by which they narrow the prior as a whole."""
        from scipy.linalg import lapack

        fit = self.with_threshold(self.reweighted(start, weights))
        sought = self._curvature(fit)[0]
        fit, factor = self._solved(fit, np.zeros(len(sought)), fit.unknowns)
        prior = self._prior_weights(fit, sought)
        # An offset has no prior, so it is given one as wide as the typical time.
        widths = np.sqrt(np.where(prior > 0, prior, fit.prior.noise**2))
        narrowing = np.log(np.diag(factor) / widths).sum()
        inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        left = np.ones(len(fit.unknowns))
        left[sought] = prior * np.einsum("ij,ij->j", inverse, inverse)
        unknowns = self.problem.unknowns
        memory = {"means": unknowns.of_image(fit.unknowns), "shares_left": unknowns.of_image(left)}
        self._last = replace(
            fit,
            effective_dof=float(np.sum(1 - left)),
            block_dof={name: float(np.sum(1 - unknowns.of(name, left))) for name in weights.blocks},
            memory={**memory, "narrowing": np.array(narrowing)},
        )
        return self._last

    def damped_fit(self, start: DenseFit, anchor: Floats, damping: float) -> DenseFit:
        if start is self._last and damping == 0:
            return start
        fit = self.with_threshold(start)
        sought, curvature = self._curvature(fit)
        spring = damping * (self._prior_weights(fit, sought) + _MARQUARDT * np.diag(curvature))
        spring[self._size :] = 0
        return self._solved(fit, spring, anchor)[0]

    def covariance(self, fit: DenseFit) -> Floats:
        """Of the image's values."""
        from scipy.linalg import lapack

        inverse = lapack.dtrtri(self._factor(fit), lower=True)[0][:, : self._size]
        return np.asarray(self.noise_level(fit) ** 2 * (inverse.T @ inverse))

    def log_evidence(self, at: Guess, fit: DenseFit) -> float:
        """By Laplace's approximation, up to a constant of the picks alone."""
        # At the likeliest noise. Each per cent by which the robust one differs would count.
        count = len(self.problem.picks.times)
        least = max(self.functional(at, fit), 0.5 * count * self.noise.least_spread**2)
        return -0.5 * count * math.log(least) - float(fit.memory["narrowing"])
