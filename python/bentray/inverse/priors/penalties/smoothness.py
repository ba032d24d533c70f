"""The penalty for smooth images."""

import numpy as np

from bentray.inverse.priors.penalties.penalty import Penalty, dot_each
from bentray.model.arrays import Floats


class Smoothness(Penalty):
    """Half the integral of |grad m|^2."""

    name = "smooth"

    def stiffness(self, length: float) -> float:
        return length**-2

    def _cost(self, vectors: Floats) -> Floats:
        return 0.5 * dot_each(vectors, vectors)

    def _curvature(self, vectors: Floats) -> Floats:
        return np.ones(vectors.shape[1])
