"""Speed that depends on direction: a tilted ellipse, or wood round its pith."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray import _core
from bentray.model.arrays import Floats, as_floats, as_point, as_positive, lengths
from bentray.model.errors import InputError

MOST_RATIO, MOST_GRAIN = 4.0, 8.0


@dataclass(frozen=True, init=False)
class Elliptic:
    """The same fast axis everywhere, as in shale or foliated rock. `speed` is that along it.

    Args:
        ratio: The speed along the fast axis over that across it; 1 or more.
        angle: Of the fast axis, in radians anticlockwise from +x.
        dip: The share by which the speed at 45° from the axis falls short of the ellipse's.
    """

    ratio: float
    angle: float
    dip: float

    def __init__(self, ratio: float, angle: float = 0.0, dip: float = 0.0) -> None:
        if as_positive(ratio, "ratio") < 1:
            raise InputError(
                f"ratio is {ratio!r}, but it is fast over slow, and must be 1 or more. Pass "
                f"{1 / ratio:.4g}, and turn the angle by pi / 2."
            )
        vars(self).update(_shape(ratio, dip), angle=float(_numbers(angle, "angle", ())))


@dataclass(frozen=True, init=False)
class Ellipsoid:
    """In three dimensions, the same in all directions round one axis. `speed` is that along it.

    Args:
        ratio: The speed along the axis over that across it: below 1 for the normal to beds.
        axis: Its direction, (x, y, z), of any length.
        dip: The share by which the speed at 45° from the axis falls short of the ellipsoid's.
    """

    ratio: float
    axis: tuple[float, float, float]
    dip: float

    def __init__(self, ratio: float, axis: ArrayLike = (0.0, 0.0, 1.0), dip: float = 0.0) -> None:
        given = np.array(as_point(axis, "axis", 3))
        if not given.any():
            raise InputError("axis is (0, 0, 0), but it must have a direction.")
        size = float(lengths(given))
        unit = given if abs(size - 1) < 1e-12 else given / size
        vars(self).update(_shape(ratio, dip), axis=tuple(unit.tolist()))


@dataclass(frozen=True, init=False)
class Wood:
    """A cross-section of a trunk. `speed` is that along the radius.

    Args:
        ratio: The radial speed over the tangential one, which runs along the growth rings.
        pith: The centre of the rings, in metres.
        dip: The share by which the speed at 45° from the radius falls short of an ellipse's.
        grain: In three dimensions, the speed up the trunk over the radial one.
    """

    ratio: float
    pith: tuple[float, float]
    dip: float
    grain: float

    def __init__(
        self, ratio: float, pith: ArrayLike = (0.0, 0.0), dip: float = 0.0, *, grain: float = 3.0
    ) -> None:
        if not 1 / MOST_GRAIN <= as_positive(grain, "grain") <= MOST_GRAIN:
            raise InputError(
                f"grain is {grain!r}, but may be {MOST_GRAIN:g} at most. Wood has about 3."
            )
        centre = tuple(_numbers(pith, "pith", (2,)).tolist())
        vars(self).update(_shape(ratio, dip), pith=centre, grain=float(grain))


Anisotropy = Elliptic | Ellipsoid | Wood


def _numbers(value: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    array = as_floats(value, name)
    if array.shape != shape or not np.isfinite(array).all():
        wanted = "two finite numbers, x and y" if shape else "one finite number"
        raise InputError(f"{name} is {value!r}, but must be {wanted}.")
    return array


def _shape(ratio: float, dip: float) -> dict[str, float]:
    ratio, dip = as_positive(ratio, "ratio"), float(_numbers(dip, "dip", ()))
    if not 1 / MOST_RATIO <= ratio <= MOST_RATIO:
        raise InputError(
            f"ratio is {ratio!r}, but speeds may differ with direction by a factor of "
            f"{MOST_RATIO:g} at most. For 10 % of anisotropy, pass 1.1."
        )
    low, high = dip_range(ratio)
    if not low <= dip <= high:
        raise InputError(
            f"dip is {dip!r}, but with this ratio it must lie from {low:.3f} to {high:.3f}. Beyond "
            "that, a zigzag would outrun the straight path. It is a share: for 10 %, pass 0.1."
        )
    return {"ratio": ratio, "dip": dip}


def dip_range(ratio: float) -> tuple[float, float]:
    """Where a wavefront stays convex: slowness g by angle has g + g'' > 0."""
    angles = np.linspace(0, np.pi / 2, 91)
    spread, twice = ratio**2 - 1, 2 * angles
    ellipse = np.sqrt(1 + spread * np.sin(angles) ** 2)
    slope, own = spread * np.sin(twice) / (2 * ellipse), ratio**2 / ellipse**3
    # With the ellipse times (1 + bulge sin²), g + g'' is linear in the bulge.
    added = (
        own * np.sin(twice) ** 2 + 4 * slope * np.sin(2 * twice) + 8 * ellipse * np.cos(2 * twice)
    )
    low, high = (-0.98 / bound for bound in ((added / own).max(), (added / own).min()))
    return float(low / (1 + low)), float(high / (1 + high))


def check_dimensions(anisotropy: Anisotropy | None, dimensions: int) -> None:
    if isinstance(anisotropy, Ellipsoid if dimensions == 2 else Elliptic):
        raise InputError(
            f"The anisotropy is {anisotropy!r}, but the medium is {dimensions}-D. Use an Elliptic "
            "in two dimensions, and an Ellipsoid in three."
        )


def core_metric(anisotropy: Anisotropy | None, origin: Sequence[float] | Floats) -> _core.Metric:
    """For a grid that starts at `origin`, in its dimensions."""
    kind = _core.VolumeMetric if len(origin) == 3 else _core.Metric
    if anisotropy is None:
        return kind()
    if isinstance(anisotropy, Wood):
        pith = (*np.subtract(anisotropy.pith, origin[:2]), 0.0)[: len(origin)]
        grain = anisotropy.grain if len(origin) == 3 else 1.0
        return kind.anisotropic(True, anisotropy.ratio, anisotropy.dip, pith, grain)
    axis: Sequence[float] = (
        anisotropy.axis
        if isinstance(anisotropy, Ellipsoid)
        else (math.cos(anisotropy.angle), math.sin(anisotropy.angle))
    )
    return kind.anisotropic(False, anisotropy.ratio, anisotropy.dip, axis, 1.0)
