"""A round domain."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point, as_positive
from bentray.model.solids.solid import Solid


class Ball(Solid):
    """A sphere and all within it.

    Args:
        centre: (x, y, z), in metres.
        radius: In metres.
    """

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre, self.radius = as_point(centre, "centre", 3), as_positive(radius, "radius")
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""
        return np.add(self.centre, [[-self.radius], [self.radius]])

    @property
    def _volume(self) -> float:
        return 4 / 3 * math.pi * self.radius**3

    def _round(self, origin: Floats) -> tuple[list[float], float, bool]:
        return (self.centre - origin).tolist(), self.radius, False
