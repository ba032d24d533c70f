"""What an image is charged for straying from the background.

Each penalty acts on m = log(slowness / background slowness). It applies a sparse difference
operator, and integrates a function of the result's size over the domain. Lengths are in units of
the domain's size, so that a weight means the same on any grid and in any units.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from bentray import _core
from bentray.inverse.priors.differences import Cells, Differences, cell_slopes
from bentray.model.arrays import Floats

# What a penalty rounds off is this many times smaller than what an image typically holds.
TYPICAL = 20


@dataclass(frozen=True)
class Penalty(ABC):
    """A kind of penalty gives its operator, and its cost and derivatives at each place."""

    cells: Cells
    contrast: float = 1.0  # the share by which the picks differ from the start's times
    layering: float = 1.0
    p: float = 2.0

    name: ClassVar[str]

    @property
    def newton_steps(self) -> int:
        """How many bring a fit close to its minimum after a change of weight."""
        return 1

    @cached_property
    def differences(self) -> Differences:
        return cell_slopes(self.cells, self.layering)

    @abstractmethod
    def stiffness(self, length: float) -> float:
        """The second derivative, per unit of area, for a ripple of this length per radian."""

    @abstractmethod
    def _cost(self, vectors: Floats) -> Floats: ...

    @abstractmethod
    def _curvature(self, vectors: Floats) -> Floats:
        """That of a parabola which touches the cost here and lies above it."""

    def _slope(self, vectors: Floats) -> Floats:
        return self._curvature(vectors) * vectors

    def _flattening(self, vectors: Floats, dual: Floats | None) -> tuple[Floats, ...]:
        """The p and q by which the cost's own curvature is less, as in `Differences.hessian`."""
        return ()

    def next_dual(self, m: Floats, change: Floats, dual: Floats | None) -> Floats | None:
        return None

    def value(self, m: Floats) -> float:
        return self.cells.area * float(np.sum(self._cost(self.differences.apply(m))))

    def gradient(self, m: Floats) -> Floats:
        return self.cells.area * self.differences.adjoint(self._slope(self.differences.apply(m)))

    def hessian(
        self, m: Floats, weight: float, dual: Floats | None = None, damping: float = 0.0
    ) -> _core.PenaltyHessian:
        """Times `weight`, with `damping` times the touching parabola's added."""
        vectors, scale = self.differences.apply(m), weight * self.cells.area
        flattening = (np.sqrt(scale) * each for each in self._flattening(vectors, dual))
        curvature = (1 + damping) * scale * self._curvature(vectors)
        return self.differences.hessian(curvature, *flattening)

    def curvature_times(self, m: Floats, change: Floats) -> Floats:
        """The touching parabola's Hessian, times a change."""
        curvature = self.cells.area * self._curvature(self.differences.apply(m))
        return self.differences.adjoint(curvature * self.differences.apply(change))

    def jitter(self, m: Floats, generator: "np.random.Generator") -> Floats:
        """Random values at the nodes, whose covariance is `hessian(m, 1)`."""
        vectors = self.differences.apply(m)
        deviation = np.sqrt(self.cells.area * self._curvature(vectors))
        return self.differences.adjoint(deviation * generator.normal(size=vectors.shape))


def dot_each(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("kn,kn->n", first, second)
    return products
