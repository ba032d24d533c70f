"""The few numbers of anisotropy as unknowns, each in deviations of its prior from a first guess."""

import math
from dataclasses import dataclass

import numpy as np

from bentray.forward.tracing import Paths
from bentray.model.anisotropy import (
    MOST_GRAIN,
    MOST_RATIO,
    Anisotropy,
    Ellipsoid,
    Elliptic,
    Wood,
    dip_range,
)
from bentray.model.arrays import Floats

# Radial over tangential speed is 1.15 to 1.5 in most species. Hardwoods have hardly any dip, and
# softwoods over 10 %. Shales depart from an ellipse by 1 % typically, and by up to 11 %.
USUAL_WOOD_RATIO, USUAL_WOOD_DIP = 1.3, 0.04
_WOOD_RATIO_SIZE, _WOOD_DIP_SIZE = 0.1, 0.05
_PITH_SIZE = 0.05  # of the trunk's width
_ELLIPSE_SIZE, _ELLIPSE_DIP_SIZE = 0.3, 0.03
_GRAIN_SIZE, _TILT_SIZE = 0.25, 0.5  # the second in radians
_STEP = 0.02  # of the differences that give the derivatives


@dataclass(frozen=True)
class AnisotropyTerms:
    guess: Anisotropy
    is_sought: bool
    width: float  # of the body
    is_volume: bool  # wood then has its speed along the grain sought, in place of the dip

    @property
    def option(self) -> str | Anisotropy:
        """The value of `anisotropy` that asks for it."""
        return (
            ("wood" if isinstance(self.guess, Wood) else "elliptic")
            if self.is_sought
            else self.guess
        )

    def at(self, values: Floats) -> Anisotropy:
        """An ellipse is taken as log(ratio) exp(2 i angle), which is smooth through isotropy."""
        guess, most = self.guess, math.log(MOST_RATIO)
        if not (self.is_sought and values.any()):
            return guess
        if isinstance(guess, Wood):
            ratio = math.exp(
                np.clip(math.log(guess.ratio) + _WOOD_RATIO_SIZE * values[0], -most, most)
            )
            on_dip, on_grain = (0, values[1]) if self.is_volume else (values[1], 0)
            dip = _dip(guess.dip, _WOOD_DIP_SIZE * on_dip, ratio)
            grain = np.clip(
                guess.grain * np.exp(_GRAIN_SIZE * on_grain), 1 / MOST_GRAIN, MOST_GRAIN
            )
            return Wood(ratio, guess.pith + _PITH_SIZE * self.width * values[2:], dip, grain=grain)
        if isinstance(guess, Ellipsoid):
            ratio = math.exp(
                np.clip(math.log(guess.ratio) + _ELLIPSE_SIZE * values[0], -most, most)
            )
            dip = _dip(guess.dip, _ELLIPSE_DIP_SIZE * values[1], ratio)
            sideways = np.linalg.svd([guess.axis])[2][1:]
            return Ellipsoid(ratio, guess.axis + _TILT_SIZE * values[2:] @ sideways, dip)
        both = math.log(guess.ratio) * np.exp(2j * guess.angle)
        both += _ELLIPSE_SIZE * complex(values[0], values[2])
        ratio = math.exp(min(abs(both), most))
        dip = _dip(guess.dip, _ELLIPSE_DIP_SIZE * values[1], ratio)
        return Elliptic(ratio, float(np.angle(both)) / 2, dip)

    def slopes(self, values: Floats, paths: Paths) -> Floats:
        """Of each ray's time in seconds by each value. By Fermat's principle, the paths stay."""
        steps = _STEP * np.eye(len(values))
        trials = [self.at(values + each) for each in (*steps, *-steps)]
        times = paths.times_under(trials).reshape(-1, 2, len(values))
        return np.asarray((times[:, 0] - times[:, 1]) / (2 * _STEP))

    def deviations(self, values: Floats, covariance: Floats) -> dict[str, float]:
        """Of the numbers that a user sees, from the covariance of the values."""
        found = self.at(values)
        of_dip = math.sqrt(covariance[1, 1])
        if isinstance(found, Wood):
            return {
                "ratio": found.ratio * _WOOD_RATIO_SIZE * math.sqrt(covariance[0, 0]),
                "pith": _PITH_SIZE * self.width * math.sqrt(np.trace(covariance[2:, 2:]) / 2),
                **(
                    {"grain": found.grain * _GRAIN_SIZE * of_dip}
                    if self.is_volume
                    else {"dip": _WOOD_DIP_SIZE * of_dip}
                ),
            }
        if isinstance(found, Ellipsoid):
            return {
                "ratio": found.ratio * _ELLIPSE_SIZE * math.sqrt(covariance[0, 0]),
                "axis": _TILT_SIZE * math.sqrt(np.trace(covariance[2:, 2:]) / 2),
                "dip": _ELLIPSE_DIP_SIZE * of_dip,
            }
        cosine, sine = math.cos(2 * found.angle), math.sin(2 * found.angle)
        axes = _ELLIPSE_SIZE * np.array([[cosine, 0, sine, 0], [-sine, 0, cosine, 0]])
        along, across = np.sqrt(np.diag(axes @ covariance @ axes.T))
        return {
            "ratio": found.ratio * float(along),
            "angle": math.atan2(across, math.log(found.ratio)) / 2,
            "dip": _ELLIPSE_DIP_SIZE * of_dip,
        }


def _dip(guess: float, change: float, ratio: float) -> float:
    """Slows as it nears its limit. Clipped there, it would have no derivative to come back by."""
    low, high = dip_range(ratio)
    start = min(max(guess, 0.95 * low), 0.95 * high)
    room = high - start if change > 0 else start - low
    return start + change / math.hypot(1, change / room)
