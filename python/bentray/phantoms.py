"""Test media on the unit disk, each a function from points (..., 2) to their speed."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.arrays import Floats, as_point_array, as_positive

__all__ = ["bumps", "constant_curvature", "peaks", "printed_curvature", "ring"]

# Centre, radius and height, from Schröder and Schuster's first experiment.
_INCLUSIONS = (
    ((1 / 5, 2 / 5), 1 / 4, 0.2),
    ((-1 / 3, -1 / 3), 1 / 5, -0.15),
    ((1 / 2, -1 / 2), 1 / 6, 0.1),
)

# The paper's R and d, and the width of its ring's half waves.
_RADIUS, _ROOT_CURVATURE = 2.0, 1.2
_RING_WIDTH = 0.1


def bumps(points: ArrayLike) -> Floats:
    """Three smooth inclusions in a speed of 1, at points of shape (..., 2)."""
    return _with_inclusions(points, lambda reach: 1 - reach**2)


def peaks(points: ArrayLike) -> Floats:
    """Three pointed inclusions in a speed of 1, at points of shape (..., 2)."""
    return _with_inclusions(points, lambda reach: 1 - reach)


def ring(points: ArrayLike, *, height: float = 0.05) -> Floats:
    """`peaks` within one wave of a cosine, from radius 0.6 to 0.8, at points of shape (..., 2).

    The speed jumps by `height` at both edges of the ring. The paper gives no value for it.
    """
    radii = np.linalg.norm(as_point_array(points, "points"), axis=-1) / _RING_WIDTH
    # The edges belong to the ring, however the nodes on them are rounded.
    within = np.abs(radii - (1 / _RING_WIDTH - 3)) <= 1 + 1e-9
    wave = as_positive(height, "height", or_zero=True) * np.cos(np.pi * radii)
    return np.asarray(peaks(points) + wave * within)


def constant_curvature(points: ArrayLike) -> Floats:
    """The speed (R^2 + d^2 x^2) / 2R, with R = 2 and d = 1.2, at points of shape (..., 2).

    Its rays are the great circles of a sphere whose Gaussian curvature is d^2.
    """
    squares = (as_point_array(points, "points") ** 2).sum(axis=-1)
    return np.asarray((_RADIUS**2 + _ROOT_CURVATURE**2 * squares) / (2 * _RADIUS))


def printed_curvature(points: ArrayLike) -> Floats:
    """The speed 1 + (R^2 + d^2 x^2)^2 / 4R^2, at points of shape (..., 2).

    The paper prints this for its medium of constant curvature, but its curvature varies. It
    also sets the speed to 1 outside the disk, which is left to the caller.
    """
    return 1 + constant_curvature(points) ** 2


def _with_inclusions(points: ArrayLike, room: Callable[[Floats], Floats]) -> Floats:
    array = as_point_array(points, "points")
    speed = np.ones(array.shape[:-1])
    for centre, radius, height in _INCLUSIONS:
        left = room(np.linalg.norm(array - centre, axis=-1) / radius)
        speed += height * np.exp(1 - 1 / np.maximum(left, 1 / 700)) * (left > 0)
    return speed
