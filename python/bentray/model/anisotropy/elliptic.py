"""A tilted ellipse in a plane."""

import math
from dataclasses import dataclass

import numpy as np

from bentray.model.anisotropy.law import (
    MOST_RATIO,
    Anisotropy,
    CoreParts,
    Plusminus,
    as_numbers,
    as_ratio_and_dip,
    moved_dip,
)
from bentray.model.arrays import Floats, as_positive
from bentray.model.errors import InputError

# Deviations of the prior. Shales depart from an ellipse by 1 % typically, and by up to 11 %.
RATIO_SIZE, DIP_SIZE = 0.3, 0.03


@dataclass(frozen=True, init=False)
class Elliptic(Anisotropy):
    """The same fast axis everywhere, as in shale or foliated rock. `speed` is that along it.

    Args:
        ratio: The speed along the fast axis over that across it; 1 or more.
        angle: Of the fast axis, in radians anticlockwise from +x.
        dip: The share by which the speed at 45° from the axis falls short of the ellipse's.
    """

    ratio: float
    angle: float
    dip: float

    _option, _dimensions = "elliptic", (2,)

    def __init__(self, ratio: float, angle: float = 0.0, dip: float = 0.0) -> None:
        if as_positive(ratio, "ratio") < 1:
            raise InputError(
                f"ratio is {ratio!r}, but it is fast over slow, and must be 1 or more. Pass "
                f"{1 / ratio:.4g}, and turn the angle by pi / 2."
            )
        vars(self).update(as_ratio_and_dip(ratio, dip), angle=float(as_numbers(angle, "angle", ())))

    def _core_parts(self, origin: Floats) -> CoreParts:
        return CoreParts(False, (math.cos(self.angle), math.sin(self.angle)))

    def _moved(self, values: Floats, width: float, is_volume: bool) -> "Elliptic":
        """It is taken as log(ratio) exp(2 i angle), which is smooth through isotropy."""
        both = math.log(self.ratio) * np.exp(2j * self.angle)
        both += RATIO_SIZE * complex(values[0], values[2])
        ratio = math.exp(min(abs(both), math.log(MOST_RATIO)))
        dip = moved_dip(self.dip, DIP_SIZE * values[1], ratio)
        return Elliptic(ratio, float(np.angle(both)) / 2, dip)

    def _deviations(self, covariance: Floats, width: float, is_volume: bool) -> dict[str, float]:
        cosine, sine = math.cos(2 * self.angle), math.sin(2 * self.angle)
        axes = RATIO_SIZE * np.array([[cosine, 0, sine, 0], [-sine, 0, cosine, 0]])
        along, across = np.sqrt(np.diag(axes @ covariance @ axes.T))
        return {
            "ratio": self.ratio * float(along),
            "angle": math.atan2(across, math.log(self.ratio)) / 2,
            "dip": DIP_SIZE * math.sqrt(covariance[1, 1]),
        }

    def _maps(self, nodes: Floats, speed: Floats) -> dict[str, Floats | float]:
        return {"axis_angle": self.angle}

    def _describe(self, ratio: str, plusminus: Plusminus, is_volume: bool) -> str:
        angle = f"{math.degrees(self.angle):.1f}°{plusminus('angle', 180 / math.pi, '°')}"
        return f"elliptic, {ratio} times as fast along its axis, {angle} anticlockwise from +x"
