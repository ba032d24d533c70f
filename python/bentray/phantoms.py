"""Test media on the unit disk, each a function from points (..., 2) to their speed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point_array

# Centre, radius and height, from Schröder and Schuster's first experiment.
_INCLUSIONS = (
    ((1 / 5, 2 / 5), 1 / 4, 0.2),
    ((-1 / 3, -1 / 3), 1 / 5, -0.15),
    ((1 / 2, -1 / 2), 1 / 6, 0.1),
)


def bumps(points: ArrayLike) -> Floats:
    """Three smooth inclusions in a speed of 1, at points of shape (..., 2)."""
    return _with_inclusions(points, lambda reach: 1 - reach**2)


def peaks(points: ArrayLike) -> Floats:
    """Three pointed inclusions in a speed of 1, at points of shape (..., 2)."""
    return _with_inclusions(points, lambda reach: 1 - reach)


def _with_inclusions(points: ArrayLike, room: Callable[[Floats], Floats]) -> Floats:
    array = as_point_array(points, "points")
    speed = np.ones(array.shape[:-1])
    for centre, radius, height in _INCLUSIONS:
        left = room(np.linalg.norm(array - centre, axis=-1) / radius)
        speed += height * np.exp(1 - 1 / np.maximum(left, 1 / 700)) * (left > 0)
    return speed
