"""An ellipse turned about a tilted axis, in three dimensions."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.anisotropy.elliptic import DIP_SIZE, RATIO_SIZE
from bentray.model.anisotropy.law import (
    Anisotropy,
    CoreParts,
    Plusminus,
    as_ratio_and_dip,
    moved_dip,
    moved_ratio,
)
from bentray.model.arrays import Floats, as_point, lengths, show_point
from bentray.model.errors import InputError

_TILT_SIZE = 0.5  # the prior's deviation, in radians


@dataclass(frozen=True, init=False)
class Ellipsoid(Anisotropy):
    """In three dimensions, the same in all directions round one axis. `speed` is that along it.

    Args:
        ratio: The speed along the axis over that across it: below 1 for the normal to beds.
        axis: Its direction, (x, y, z), of any length.
        dip: The share by which the speed at 45° from the axis falls short of the ellipsoid's.
    """

    ratio: float
    axis: tuple[float, float, float]
    dip: float

    _option, _dimensions = "elliptic", (3,)

    def __init__(self, ratio: float, axis: ArrayLike = (0.0, 0.0, 1.0), dip: float = 0.0) -> None:
        given = np.array(as_point(axis, "axis", 3))
        if not given.any():
            raise InputError("axis is (0, 0, 0), but it must have a direction.")
        size = float(lengths(given))
        unit = given if abs(size - 1) < 1e-12 else given / size
        vars(self).update(as_ratio_and_dip(ratio, dip), axis=tuple(unit.tolist()))

    def _core_parts(self, origin: Floats) -> CoreParts:
        return CoreParts(False, self.axis)

    def _moved(self, values: Floats, width: float, is_volume: bool) -> "Ellipsoid":
        ratio = moved_ratio(self.ratio, RATIO_SIZE * values[0])
        dip = moved_dip(self.dip, DIP_SIZE * values[1], ratio)
        sideways = np.linalg.svd([self.axis])[2][1:]
        return Ellipsoid(ratio, self.axis + _TILT_SIZE * values[2:] @ sideways, dip)

    def _deviations(self, covariance: Floats, width: float, is_volume: bool) -> dict[str, float]:
        return {
            "ratio": self.ratio * RATIO_SIZE * math.sqrt(covariance[0, 0]),
            "axis": _TILT_SIZE * math.sqrt(np.trace(covariance[2:, 2:]) / 2),
            "dip": DIP_SIZE * math.sqrt(covariance[1, 1]),
        }

    def _maps(self, nodes: Floats, speed: Floats) -> dict[str, Floats | float]:
        return {f"axis_{name}": part for name, part in zip("xyz", self.axis, strict=True)}

    def _describe(self, ratio: str, plusminus: Plusminus, is_volume: bool) -> str:
        line = f"{show_point(np.round(self.axis, 3) + 0.0)}{plusminus('axis', 180 / math.pi, '°')}"
        return f"an ellipsoid, {ratio} times as fast along the axis {line} as across it"
