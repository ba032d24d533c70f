"""The domain of a pile or a column."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point, as_positive
from bentray.model.solids.solid import Solid


class Cylinder(Solid):
    """An upright cylinder, such as a pile.

    Args:
        centre: The middle of its base, (x, y, z), in metres.
        radius: In metres.
        height: In metres.
    """

    def __init__(self, centre: ArrayLike, radius: float, height: float) -> None:
        self.centre, self.radius = as_point(centre, "centre", 3), as_positive(radius, "radius")
        self.height = as_positive(height, "height")
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of its box in metres, of shape (2, 3)."""
        radius = self.radius
        return np.add(self.centre, [(-radius, -radius, 0), (radius, radius, self.height)])

    @property
    def _volume(self) -> float:
        return math.pi * self.radius**2 * self.height

    def _round(self, origin: Floats) -> tuple[list[float], float, bool]:
        return (self.centre - origin).tolist(), self.radius, True
