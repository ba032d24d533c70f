"""Wood round its pith."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bentray.model.anisotropy.law import (
    Anisotropy,
    CoreParts,
    Plusminus,
    as_numbers,
    as_ratio_and_dip,
    moved_dip,
    moved_ratio,
)
from bentray.model.arrays import Floats, as_positive, show_point
from bentray.model.errors import InputError

# Radial over tangential speed is 1.15 to 1.5 in most species. Hardwoods have hardly any dip, and
# softwoods over 10 %.
USUAL_WOOD_RATIO, USUAL_WOOD_DIP = 1.3, 0.04
# Deviations of the prior. That of the pith is in widths of the trunk.
_RATIO_SIZE, _DIP_SIZE, _GRAIN_SIZE, _PITH_SIZE = 0.1, 0.05, 0.25, 0.05
_MOST_GRAIN = 8.0


@dataclass(frozen=True, init=False)
class Wood(Anisotropy):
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

    _option, _dimensions, _axis_name = "wood", (2, 3), "radius"

    def __init__(
        self, ratio: float, pith: ArrayLike = (0.0, 0.0), dip: float = 0.0, *, grain: float = 3.0
    ) -> None:
        if not 1 / _MOST_GRAIN <= as_positive(grain, "grain") <= _MOST_GRAIN:
            raise InputError(
                f"grain is {grain!r}, but may be {_MOST_GRAIN:g} at most. Wood has about 3."
            )
        centre = tuple(as_numbers(pith, "pith", (2,)).tolist())
        vars(self).update(as_ratio_and_dip(ratio, dip), pith=centre, grain=float(grain))

    def _core_parts(self, origin: Floats) -> CoreParts:
        x, y = np.subtract(self.pith, origin[:2])
        return (
            CoreParts(True, (x, y, 0.0), self.grain)
            if len(origin) == 3
            else CoreParts(True, (x, y))
        )

    def _moved(self, values: Floats, width: float, is_volume: bool) -> "Wood":
        """In a volume, the speed along the grain is sought in place of the dip."""
        ratio = moved_ratio(self.ratio, _RATIO_SIZE * values[0])
        on_dip, on_grain = (0, values[1]) if is_volume else (values[1], 0)
        dip = moved_dip(self.dip, _DIP_SIZE * on_dip, ratio)
        grain = np.clip(self.grain * np.exp(_GRAIN_SIZE * on_grain), 1 / _MOST_GRAIN, _MOST_GRAIN)
        return Wood(ratio, self.pith + _PITH_SIZE * width * values[2:], dip, grain=grain)

    def _deviations(self, covariance: Floats, width: float, is_volume: bool) -> dict[str, float]:
        name, size = ("grain", self.grain * _GRAIN_SIZE) if is_volume else ("dip", _DIP_SIZE)
        return {
            "ratio": self.ratio * _RATIO_SIZE * math.sqrt(covariance[0, 0]),
            "pith": _PITH_SIZE * width * math.sqrt(np.trace(covariance[2:, 2:]) / 2),
            name: size * math.sqrt(covariance[1, 1]),
        }

    def _maps(self, nodes: Floats, speed: Floats) -> dict[str, Floats | float]:
        angles = np.asarray(np.angle((nodes[..., :2] - self.pith) @ (1, 1j)))
        upright = {"speed_along_grain": speed * self.grain} if speed.ndim == 3 else {}
        return {"axis_angle": angles, **upright}

    def _describe(self, ratio: str, plusminus: Plusminus, is_volume: bool) -> str:
        pith = f"{show_point(np.round(self.pith, 3) + 0.0)} m{plusminus('pith', unit=' m')}"
        grain = f"; {self.grain:.2f}{plusminus('grain')} times the radial speed along the grain"
        section = f"wood, {ratio} times as fast along the radius as round it; pith at {pith}"
        return section + grain * is_volume
