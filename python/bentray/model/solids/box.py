"""A domain with level and upright sides."""

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point
from bentray.model.solids.solid import Solid


class Box(Solid):
    """A box along the axes.

    Args:
        low: The lowest corner, (x, y, z), in metres.
        high: The highest.
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = as_point(low, "low", 3), as_point(high, "high", 3)
        self._check_size()

    @property
    def bounds(self) -> Floats:
        """The lowest and the highest corner in metres, of shape (2, 3)."""
        return np.array([self.low, self.high])
