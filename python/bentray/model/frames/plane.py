"""The plane that sensors with three coordinates lie nearest to, and its two axes.

Scripts rely on the coordinates that these axes give, so the rules here must not change.
"""

import math

import numpy as np

from bentray.model.arrays import Floats
from bentray.model.frames.section import UP

# The axes have to jump at some tilt and at some bearing. These are ones that nobody lays out.
FORWARD = np.array([1.0, 0.37, 0.0])
_STEEP = math.cos(math.radians(47.3))

_STRAIGHT = 0.005  # a layout thinner than this share of its size is a line, and fixes no plane
# A vertical plane is preferred if it fits at most so many times worse than the best plane,
_VERTICAL_PREFERENCE = 4.0
_VERTICAL_REACH = 0.05  # and no sensor is farther from it than this share of the layout's size.


def fit_planes(sensors: Floats) -> tuple[Floats, Floats]:
    """The axes, each pair of shape (2, 3), of the preferred plane and of the best-fitting one."""
    scaled = sensors / np.abs(sensors).max()  # keeps the squares of any finite input finite
    centred = scaled - scaled.mean(axis=0)
    scatter = centred.T @ centred
    normal, across, along = np.linalg.eigh(scatter)[1].T
    size = float(np.ptp(centred @ along))
    vertical = np.append(np.linalg.eigh(scatter[:2, :2])[1][:, 0], 0.0)
    best = _axes(normal if np.ptp(centred[:, 2]) else UP)

    # Lines and boreholes stray a little sideways; that must not tip their section over.
    least, upright = np.abs(centred @ normal).max(), np.abs(centred @ vertical).max()
    straight = np.abs(centred @ across).max() <= _STRAIGHT * size
    if straight or upright <= min(_VERTICAL_PREFERENCE * least, _VERTICAL_REACH * size):
        return _axes(vertical), best
    return best, best


def is_steep(normal: Floats) -> bool:
    return bool(abs(normal[2]) < _STEEP)


def _axes(normal: Floats) -> Floats:
    """Two unit axes that depend on the plane's direction alone."""
    if is_steep(normal):
        second = _within(UP, normal)
        first = np.cross(second, normal)
        return np.array([first if first @ FORWARD > 0 else -first, second])
    first = _within(np.array([1.0, 0.0, 0.0]), normal)
    return np.array([first, np.cross(normal * np.sign(normal[2]), first)])


def _within(direction: Floats, normal: Floats) -> Floats:
    along: Floats = direction - (direction @ normal) * normal
    return along / math.hypot(*along)
