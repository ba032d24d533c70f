"""The penalty on the size of the change itself."""

from functools import cached_property

import numpy as np

from bentray.inverse.priors.differences import Differences, node_values
from bentray.inverse.priors.penalties.penalty import TYPICAL, Penalty
from bentray.model.arrays import Floats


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
        return float((TYPICAL * self.softness) ** (self.p - 2))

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
