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
from bentray.inverse.functional.differences import Cells, Differences, cell_slopes, node_values
from bentray.model.arrays import Floats

# What a penalty rounds off is this many times smaller than what an image typically holds.
_TYPICAL = 20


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

    def jitter(self, m: Floats, generator: "np.random.Generator") -> Floats:
        """Random values at the nodes, whose covariance is `hessian(m, 1)`."""
        vectors = self.differences.apply(m)
        deviation = np.sqrt(self.cells.area * self._curvature(vectors))
        return self.differences.adjoint(deviation * generator.normal(size=vectors.shape))


class Smoothness(Penalty):
    """Half the integral of |grad m|^2."""

    name = "smooth"

    def stiffness(self, length: float) -> float:
        return length**-2

    def _cost(self, vectors: Floats) -> Floats:
        return 0.5 * _dot(vectors, vectors)

    def _curvature(self, vectors: Floats) -> Floats:
        return np.ones(vectors.shape[1])


class TotalVariation(Penalty):
    """The integral of sqrt(|grad m|^2 + softness^2): a step costs no more than a ramp.

    Newton's method fails on it from afar, so the unit gradient is kept as an unknown of its own,
    the dual (the primal-dual method of Chan, Golub and Mulet).
    """

    name = "tv"

    @property
    def newton_steps(self) -> int:
        return 2

    @property
    def softness(self) -> float:
        return 5 * self.contrast

    def stiffness(self, length: float) -> float:
        return length**-2 / (_TYPICAL * self.softness)

    def next_dual(self, m: Floats, change: Floats, dual: Floats | None) -> Floats:
        slopes, moved = self.differences.apply(m), self.differences.apply(change)
        length = self._length(slopes)
        fresh = slopes + moved
        if dual is not None:
            fresh -= dual * (_dot(slopes, moved) / length)
        within: Floats = fresh / np.maximum(length, np.sqrt(_dot(fresh, fresh)))
        return within

    def _cost(self, vectors: Floats) -> Floats:
        return self._length(vectors) - self.softness

    def _curvature(self, vectors: Floats) -> Floats:
        return 1 / self._length(vectors)

    def _flattening(self, vectors: Floats, dual: Floats | None) -> tuple[Floats, ...]:
        # Along its own gradient the penalty is nearly straight.
        return () if dual is None else (dual, vectors * (0.5 / self._length(vectors) ** 2))

    def _length(self, vectors: Floats) -> Floats:
        return np.sqrt(_dot(vectors, vectors) + self.softness**2)


class Power(Penalty):
    """The paper's penalty: the integral of |n - 1|^p / p, where n = exp(m).

    Within `softness` of n = 1 it is rounded to a parabola, so that it has a second derivative.
    """

    name = "lp"

    @property
    def newton_steps(self) -> int:
        return 1 if self.p == 2 else 3

    @property
    def softness(self) -> float:
        return 0.1 * self.contrast

    @cached_property
    def differences(self) -> Differences:
        return node_values(self.cells)

    def stiffness(self, length: float) -> float:
        return float((_TYPICAL * self.softness) ** (self.p - 2))

    def _cost(self, vectors: Floats) -> Floats:
        cost: Floats = (self._square(vectors) ** (self.p / 2) - self.softness**self.p) / self.p
        return cost

    def _slope(self, vectors: Floats) -> Floats:
        secant: Floats = self._square(vectors) ** (self.p / 2 - 1)
        return secant * np.expm1(vectors) * np.exp(vectors)

    def _curvature(self, vectors: Floats) -> Floats:
        square = self._square(vectors)
        # Below p = 2 the secant bounds the penalty from above, where the tangent would overshoot.
        tangent = 1 + max(self.p - 2, 0) * (1 - self.softness**2 / square)
        curvature: Floats = square ** (self.p / 2 - 1) * np.exp(2 * vectors[0]) * tangent
        return curvature

    def _square(self, vectors: Floats) -> Floats:
        square: Floats = np.expm1(vectors[0]) ** 2 + self.softness**2
        return square


PENALTY_KINDS: dict[str, type[Smoothness | TotalVariation | Power]] = {
    kind.name: kind for kind in (Smoothness, TotalVariation, Power)
}


def _dot(first: Floats, second: Floats) -> Floats:
    products: Floats = np.einsum("kn,kn->n", first, second)
    return products
