"""A problem with its rays held fixed, where trying other weights costs no tracing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from bentray.inverse.solve.problem import AnyPrior, Guess, Point, Problem, Weights
from bentray.model.arrays import Flags, Floats

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Fit(Guess, Generic[AnyPrior]):
    """The least of the linearised functional under some weights, with what validating it needs."""

    weights: Weights[AnyPrior]
    threshold: float = math.inf  # where the loss turns linear, in stated errors
    # The trace of the influence matrix: how many numbers were really fitted.
    effective_dof: float = 0.0
    block_dof: Mapping[str, float] = field(default_factory=dict)  # each block's part of that
    # What the solver keeps for its next solve.
    memory: Mapping[str, "NDArray[Any]"] = field(default_factory=dict)

    @property
    def prior(self) -> AnyPrior:
        return self.weights.prior

    def with_prior(self, prior: AnyPrior) -> "Fit[AnyPrior]":
        return replace(self, weights=self.weights.with_prior(prior))


class Linearised(ABC, Generic[AnyPrior]):
    """Each solver of the normal equations is one of these."""

    def __init__(self, problem: Problem, point: Point) -> None:
        self.problem, self.point, self.noise = problem, point, problem.noise
        self.linked = np.isfinite(point.times)
        self.rays = int(self.linked.sum())
        self.inner_steps = 0
        self._columns: dict[frozenset[str], csr_array] = {}

    @abstractmethod
    def image_times(self, change: Floats) -> Floats:
        """What a change of the image's values adds to each ray's time."""

    @abstractmethod
    def fit(
        self, weights: Weights[AnyPrior], start: Fit[AnyPrior], steps: int | None = None
    ) -> Fit[AnyPrior]:
        """The least under these weights, with its degrees of freedom."""

    @abstractmethod
    def damped_fit(self, start: Fit[AnyPrior], anchor: Floats, damping: float) -> Fit[AnyPrior]:
        """One more Newton step, with a cost on the distance from the unknowns `anchor`."""

    @cached_property
    def stated(self) -> Floats:
        """Each ray's weight by its stated errors."""
        return self.linked * self.noise.picks.by_ray(self.noise.picks.errors**-2)

    @property
    def is_telling(self) -> Flags:
        """For each ray, whether it meets any of the image that is sought."""
        return self.linked

    def at_point(self, weights: Weights[AnyPrior]) -> Fit[AnyPrior]:
        """The point itself, as a start for fits."""
        return Fit(self.point.unknowns, self.point.times, weights)

    def take_inner_steps(self) -> int:
        """The solver's own steps since this was last asked."""
        count, self.inner_steps = self.inner_steps, 0
        return count

    def columns(self, names: Iterable[str]) -> "csr_array":
        """The derivatives of the times by these blocks, among all blocks."""
        key, point = frozenset(names), self.point
        if key not in self._columns:
            paths = point.prediction.paths
            self._columns[key] = self.problem.unknowns.columns(key, point.unknowns, paths)
        return self._columns[key]

    def times_at(self, x: Floats) -> Floats:
        unknowns, change = self.problem.unknowns, x - self.point.unknowns
        of_blocks = self.columns(unknowns.nonzero(change)) @ unknowns.of_blocks(change)
        return np.asarray(
            self.point.times + self.image_times(unknowns.of_image(change)) + of_blocks
        )

    def functional(self, at: Guess, fit: Fit[AnyPrior]) -> float:
        """Under the weights and the threshold of `fit`."""
        prior_cost = self.problem.prior_cost(at.unknowns, fit.weights)
        return self.noise.loss(at.times, fit.threshold) + prior_cost

    def noise_level(self, fit: Fit[AnyPrior]) -> float:
        """In stated errors."""
        return self.noise.level(fit.times, fit.effective_dof)

    def relative_noise(self, fit: Fit[AnyPrior]) -> float:
        """That of a typical pick, as a share of the typical time."""
        return self.noise_level(fit) * self.noise.typical_error

    def with_threshold(self, fit: Fit[AnyPrior]) -> Fit[AnyPrior]:
        return replace(fit, threshold=self.noise.threshold(fit.times, fit.effective_dof))

    def reweighted(self, fit: Fit[AnyPrior], weights: Weights[AnyPrior]) -> Fit[AnyPrior]:
        return replace(self.problem.without_idle_blocks(fit, weights), weights=weights)
