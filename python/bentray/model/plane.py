"""Sensors with three coordinates, projected on to the plane that they lie in."""

import math

import numpy as np

from bentray.model.arrays import Floats, show_point
from bentray.model.errors import InputError

MAX_OFFSET = 0.05  # of the layout's size

_UP = np.array([0.0, 0.0, 1.0])
_STRAIGHT = 0.005  # a layout thinner than this share of its size is a line, and fixes no plane
_VERTICAL_PREFERENCE = 4.0  # how many times worse than the best plane a vertical one may fit
# The frame has to jump at some tilt and at some bearing. These are ones that nobody lays out.
_STEEP = math.cos(math.radians(47.3))
_FORWARD = np.array([1.0, 0.37, 0.0])


def project(points: Floats, *, third_is_up: bool = False) -> tuple[Floats, str]:
    """Finite points of shape (m, 3) as points of shape (m, 2), and a sentence on what was done.

    A third coordinate of zero is padding, unless `third_is_up` says that it is a height.
    """
    if not points[:, 2].any() and not (third_is_up and len(points)):
        return points[:, :2], "The third coordinate is zero throughout, and was dropped."
    for constant, kept in ((1, [0, 2]), (0, [1, 2])):
        if (points[:, constant] == points[0, constant]).all():
            return points[:, kept], f"All sensors have the same {'xy'[constant]}, and z is up."

    sensors = _distinct(points)
    scale = np.abs(sensors).max()  # keeps the squares of any finite input finite
    centred = sensors / scale - (sensors / scale).mean(axis=0)
    normal, size = _fit(centred)
    offsets = np.abs(centred @ normal)
    largest = float(offsets.max()) * float(scale)
    share = float(offsets.max() / size) if size else 0.0
    if share > MAX_OFFSET:
        raise InputError(
            f"The sensors do not lie in one plane: the one at "
            f"{show_point(sensors[offsets.argmax()])} is {largest:.3g} m off the best fit, "
            f"{100 * share:.1f} % of the layout's size, and the limit is {100 * MAX_OFFSET:g} %. "
            "bentray images one plane at a time: select the picks of one ring or one section."
        )
    first, second = _frame(normal)
    axes = " and ".join(show_point(np.round(axis, 4) + 0.0) for axis in (first, second))
    # Not a matrix product, whose rounding may differ between two rows of one sensor.
    flat = np.column_stack([(points * axis).sum(axis=1) for axis in (first, second)])
    return flat, (
        f"The sensors were projected on to the plane with the axes {axes}. The largest offset "
        f"is {largest:.3g} m, {100 * share:.1f} % of the layout's size."
    )


def _distinct(points: Floats) -> Floats:
    """Each sensor once, so that the fit depends on neither the picks' number nor their order."""
    ordered = points[np.lexsort(points.T)]
    return ordered.compress(np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1)), axis=0)


def _fit(centred: Floats) -> tuple[Floats, float]:
    """The plane's unit normal, and the layout's extent along its longest axis."""
    scatter = centred.T @ centred
    normal, across, along = np.linalg.eigh(scatter)[1].T
    size = float(np.ptp(centred @ along))
    vertical = np.append(np.linalg.eigh(scatter[:2, :2])[1][:, 0], 0.0)

    # Lines and boreholes stray a little sideways; that must not tip their section over.
    best, upright = np.abs(centred @ normal).max(), np.abs(centred @ vertical).max()
    straight = np.abs(centred @ across).max() <= _STRAIGHT * size
    if straight or upright <= min(_VERTICAL_PREFERENCE * best, MAX_OFFSET * size):
        return vertical, size
    return (normal if np.ptp(centred[:, 2]) else _UP), size


def _frame(normal: Floats) -> tuple[Floats, Floats]:
    """Two unit axes that depend on the plane's direction alone."""
    if abs(normal[2]) < _STEEP:
        second = _within(_UP, normal)
        first = np.cross(second, normal)
        return (first if first @ _FORWARD > 0 else -first), second
    first = _within(np.array([1.0, 0.0, 0.0]), normal)
    return first, np.cross(normal * np.sign(normal[2]), first)


def _within(direction: Floats, normal: Floats) -> Floats:
    along: Floats = direction - (direction @ normal) * normal
    return along / math.hypot(*along)
