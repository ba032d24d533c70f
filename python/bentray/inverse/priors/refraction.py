"""What is known of any ground under a refraction line, as a cost on an image of nodes.

First arrivals cannot show a fall of speed with depth, so one in the image is a streak. And a
penalty on log slowness makes high speeds nearly free, though no rock is much faster than the picks'
own apparent speeds. Both are charged by their square, and an image that has neither pays nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray import _core
from bentray.inverse.priors.differences import Cells, Differences, falls, node_values
from bentray.model.arrays import Floats

# An excess of speed is charged as if it were a reversal over this share of the domain's size.
_EXCESS_LENGTH = 0.1
# The cost's curvature sets in over so much log speed. A start lies just on the limits, and a sudden
# curvature would leave it to rounding which nodes are held.
_ONSET = 0.02


@dataclass(frozen=True)
class RefractionLine:
    surface: Floats  # (k, 2), from left to right; or (k, 3)
    fastest: float  # the speed above which the ground is unlikely to be
    has_wells: bool


@dataclass(frozen=True)
class _Limit:
    """Half the square of whatever part of `differences` of the image lies above `level`."""

    differences: Differences
    level: Floats
    weight: float
    onset: float

    def excess(self, m: Floats) -> tuple[Floats, Floats]:
        """Its part within the onset, and the rest."""
        whole = np.maximum(self.differences.apply(m) - self.level, 0)
        within = np.minimum(whole, self.onset)
        return within, whole - within

    def value(self, m: Floats) -> float:
        within, rest = self.excess(m)
        cubes = within * within * within / (3 * self.onset)
        return 0.5 * self.weight * float(np.sum(cubes + rest * (rest + self.onset)))

    def gradient(self, m: Floats) -> Floats:
        within, rest = self.excess(m)
        return self.weight * self.differences.adjoint(within**2 / (2 * self.onset) + rest)

    def hessian(self, m: Floats, weight: float) -> _core.PenaltyHessian:
        return self.differences.hessian(weight * self.weight / self.onset * self.excess(m)[0][0])


@dataclass(frozen=True)
class GroundLimits:
    cells: Cells  # those that are sought
    background: Floats  # speed
    fastest: float  # above this, speed is charged
    has_reversals: bool  # whether sensors in wells could show one

    @cached_property
    def _limits(self) -> list[_Limit]:
        area, values = self.cells.area, node_values(self.cells)
        speeds = Differences(-values.matrix, values.shape, 1)
        room = values.apply(np.log(self.fastest / self.background))
        limits = [_Limit(speeds, room, area / _EXCESS_LENGTH**2, _ONSET)]
        if not self.has_reversals:
            # The image may undo the background's rise, or keep a fall that the user put there.
            drops = falls(self.cells)
            rise = drops.apply(np.log(self.background))
            limits.append(_Limit(drops, np.maximum(rise, 0), area, _ONSET / _EXCESS_LENGTH))
        return limits

    def value(self, m: Floats) -> float:
        return sum(each.value(m) for each in self._limits)

    def gradient(self, m: Floats) -> Floats:
        return np.asarray(sum(each.gradient(m) for each in self._limits))

    def hessians(self, m: Floats, weight: float) -> list[_core.PenaltyHessian]:
        return [each.hessian(m, weight) for each in self._limits]
