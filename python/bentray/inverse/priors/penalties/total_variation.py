"""The penalty for images with sharp edges."""

import numpy as np

from bentray.inverse.priors.penalties.penalty import TYPICAL, Penalty, dot_each
from bentray.model.arrays import Floats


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
        return length**-2 / (TYPICAL * self.softness)

    def next_dual(self, m: Floats, change: Floats, dual: Floats | None) -> Floats:
        slopes, moved = self.differences.apply(m), self.differences.apply(change)
        length = self._length(slopes)
        fresh = slopes + moved
        if dual is not None:
            fresh -= dual * (dot_each(slopes, moved) / length)
        within: Floats = fresh / np.maximum(length, np.sqrt(dot_each(fresh, fresh)))
        return within

    def _cost(self, vectors: Floats) -> Floats:
        return self._length(vectors) - self.softness

    def _curvature(self, vectors: Floats) -> Floats:
        return 1 / self._length(vectors)

    def _flattening(self, vectors: Floats, dual: Floats | None) -> tuple[Floats, ...]:
        # Along its own gradient the penalty is nearly straight.
        return () if dual is None else (dual, vectors * (0.5 / self._length(vectors) ** 2))

    def _length(self, vectors: Floats) -> Floats:
        return np.sqrt(dot_each(vectors, vectors) + self.softness**2)
