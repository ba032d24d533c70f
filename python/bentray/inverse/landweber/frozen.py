"""The paper's Tikhonov functional, along the rays of one medium held fixed.

Everything here is free of units. The unknown is the refractive index n = background / speed.
Lengths are in radii of the disk that has the domain's area, and times in the time to cross that
radius. Both norms are quadratures, so alpha and the step mean the same for any grid and any
number of picks, and for the unit disk they mean what they do in the paper.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bentray import _core
from bentray.forward.backprojection import Backprojector, fan_layout, sketch, starts_on_circle
from bentray.inverse.solve.problem import Problem
from bentray.inverse.unknowns.nodes import NodeImage
from bentray.model.arrays import Floats
from bentray.model.domain import area
from bentray.model.errors import InputError
from bentray.model.survey import FanSurvey

if TYPE_CHECKING:
    from scipy.sparse import coo_array

# The measure of all rays into the unit disk: 2 pi of arc, times pi of angle.
_ALL_RAYS = 2 * math.pi**2

# In cells. On the rim the Euclidean weight is infinite, and a node there steers the very rays that
# it weighs most, so it runs away. The backprojection leaves such nodes alone.
_RIM_MARGIN = 0.25

_LEAST_INDEX, _MOST_INDEX = 1e-2, 1e2


class RunawayError(Exception):
    """An iterate is no medium that could be traced."""


def is_sound(index: Floats) -> bool:
    return bool(((index > _LEAST_INDEX) & (index < _MOST_INDEX)).all())


class Functional:
    """J(n) = |R n - u|^2 / 2 + alpha |n - 1|^p / p."""

    def __init__(self, problem: Problem, image: NodeImage, p: float, adjoint: str) -> None:
        forward, picks, rays = problem.data.forward, problem.picks, problem.picks.rays
        self.problem, self.image, self.p, self.adjoint = problem, image, p, adjoint
        self.tolerance = problem.data.tolerance_for(0.0)
        radius = math.sqrt(area(forward.domain) / math.pi)
        speed = float(np.median(image.background[image.support]))
        self.time_unit = radius / speed
        self.data = picks.times * (picks.unit / self.time_unit)
        self.cell = math.prod(forward.grid.spacing) / radius**2
        self.slowness = speed / image.background  # of n = 1
        self.per_length = 1 / radius
        # The paper's shortest step, or less on a fine grid. On a fan no step need lower the true
        # functional, so one this short is taken even if it does not.
        self.short_step = min(0.01, 0.2 * math.sqrt(self.cell))
        self.bounds = np.exp(image.lowest), np.exp(image.highest)

        if isinstance(rays, FanSurvey) and starts_on_circle(forward, rays):
            measure = fan_layout(forward, rays).weights()[picks.ray_of] / radius
        else:
            measure = np.full(len(self.data), _ALL_RAYS / len(self.data))
        # Stated errors only share the weight out among the picks.
        precision = (picks.errors.min() / picks.errors) ** 2
        self.trust = precision / np.average(precision, weights=measure)
        self.weights = measure * self.trust

        self.backprojector = None
        if adjoint != "transpose":
            assert isinstance(rays, FanSurvey)
            margin = _RIM_MARGIN * min(forward.grid.spacing)
            self.backprojector = Backprojector(forward, rays, margin=margin)

    def misfit(self, residuals: Floats) -> float:
        return 0.5 * float(np.sum(self.weights * residuals**2))

    def penalty(self, index: Floats) -> float:
        return self.cell / self.p * float(np.sum(np.abs(index - 1)[self.image.free] ** self.p))

    def penalty_gradient(self, index: Floats) -> Floats:
        return np.asarray(np.sign(index - 1) * np.abs(index - 1) ** (self.p - 1))


class Geodesics:
    """The rays of the index a, with the transform R_a along them and its adjoint."""

    def __init__(self, functional: Functional, index: Floats) -> None:
        self._functional = functional
        self.index = index
        problem = functional.problem
        forward, rays = problem.data.forward, problem.picks.rays
        if not is_sound(index):
            raise RunawayError("the speed was a hundred times off the background")
        try:
            values = functional.image.values_for(functional.image.background / index)
            self.medium = problem.unknowns.body(problem.unknowns.joined(values, {})).medium
        except InputError:
            raise RunawayError("the image was too rough for a cubic spline") from None
        self.field = forward.field(self.medium)
        if isinstance(rays, FanSurvey):
            self.traced = sketch(forward, self.field, rays, functional.tolerance)
        else:
            self.traced = forward.trace(
                self.field, rays, tolerance=functional.tolerance, engine=problem.data.engine
            )
        self.times = self.traced.times()[problem.picks.ray_of] / functional.time_unit
        self.missing = np.isnan(self.times)
        self.residuals = np.where(self.missing, 0.0, self.times - functional.data)

    def transform(self, change: Floats) -> Floats:
        """R_a of a change of the index, for each pick."""
        functional, problem = self._functional, self._functional.problem
        slowness = change * functional.slowness * functional.per_length
        times = self._matrix.apply(slowness, problem.data.forward.threads)[problem.picks.ray_of]
        return np.where(self.missing, 0.0, times)

    def residuals_at(self, index: Floats) -> Floats:
        """R_a n - u. Only the change is integrated here: the tracer's own times are the finer."""
        if index is self.index:
            return self.residuals
        return self.residuals + self.transform(index - self.index)

    def adjoint(self, residuals: Floats) -> Floats:
        """R_a^* of a value for each pick, at the nodes."""
        functional, problem = self._functional, self._functional.problem
        if functional.backprojector is not None:
            nodes = self._backprojection @ problem.picks.by_ray(functional.trust * residuals)
        else:
            rays = problem.picks.by_ray(functional.weights * residuals)
            nodes = self._matrix.transpose(rays, problem.data.forward.threads)
            nodes *= functional.per_length / functional.cell
        return np.asarray(nodes.reshape(self.index.shape) * functional.slowness)

    @cached_property
    def _matrix(self) -> _core.RayMatrix:
        return self._functional.image.forward.frozen_rays(self.field, self.traced)

    @cached_property
    def _backprojection(self) -> "coo_array[np.float64]":
        functional = self._functional
        assert functional.backprojector is not None
        unweighted = functional.adjoint == "unweighted"
        return functional.backprojector.matrix(self.traced, "one" if unweighted else "euclidean")
