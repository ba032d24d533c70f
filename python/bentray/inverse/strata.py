"""Ground in layers, column by column along a line, and its image on a grid."""

from dataclasses import dataclass, replace

import numpy as np

from bentray.forward.sharp_ground import SharpGround, row_depths, spline_fit
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Flags, Floats

_THINNEST = 0.1  # of its thickness, where a layer pinches out
# A rise of speed is traced as a spline of so many cells, down to so many of its own depths.
_RISE_CELLS, _RISE_REACH = 6, 4.0
_RISE_PLACES = np.linspace(0, _RISE_CELLS, 4 * _RISE_CELLS + 1)
_RISEN = -np.expm1(-_RISE_REACH * row_depths(_RISE_PLACES) / row_depths(_RISE_CELLS))


@dataclass(frozen=True, kw_only=True, eq=False)
class Strata:
    """k layers at each of the n columns of a grid. The last layer has no bottom."""

    surface: Floats  # (n,) heights
    thicknesses: Floats  # (k - 1, n), measured vertically
    speeds: Floats  # (k, n) at the top of each layer
    # Below the top, speed grows toward exp(`rises`) times that, mostly within `rise_depths`.
    rises: Floats  # (k,)
    rise_depths: Floats  # (k,)

    @property
    def tops(self) -> Floats:
        """The depth of each layer's top, of shape (k, n)."""
        return np.cumsum(np.vstack([0 * self.surface, self.thicknesses]), axis=0)

    @property
    def steps(self) -> Floats:
        """The ratio of the speeds below and above each interface, of shape (k - 1, n)."""
        return np.asarray(self.speeds[1:] / self.bottom_speeds)

    @property
    def bottom_speeds(self) -> Floats:
        """Of each layer but the last, of shape (k - 1, n)."""
        risen = -np.expm1(-self.thicknesses / self.rise_depths[:-1, None])
        return np.asarray(self.speeds[:-1] * (1 + np.expm1(self.rises[:-1, None]) * risen))

    def as_splines(
        self, x: Floats, profile: Floats, cells: int, anisotropy: Anisotropy | None
    ) -> SharpGround:
        """For tracing. `x` are the columns, and `profile` is the surface that rays stay under."""
        along = spline_fit(len(x), cells).T
        log_speeds = (np.log(self.speeds) @ along)[:, :, None]
        if self.rises.any():
            risen = np.log1p(np.expm1(self.rises)[:, None] * _RISEN)
            log_speeds = log_speeds + (risen @ spline_fit(len(_RISEN), _RISE_CELLS).T)[:, None]
        return SharpGround(
            span=(x[0], x[-1]),
            surface=profile,
            tops=np.minimum.accumulate((self.surface - self.tops) @ along),
            log_slowness=-log_speeds,
            depth_scales=_RISE_REACH * self.rise_depths / row_depths(_RISE_CELLS),
            anisotropy=anisotropy,
        )

    def depth_shapes(self) -> Floats:
        """How each table of `as_splines` changes: as a whole; and with its rise, if it has one."""
        if not self.rises.any():
            return np.ones((len(self.rises), 1, 1))
        growth = np.expm1(self.rises)[:, None]
        slopes = (1 + growth) * _RISEN / (1 + growth * _RISEN)
        by_rise = -slopes @ spline_fit(len(_RISEN), _RISE_CELLS).T
        return np.stack([np.ones(by_rise.shape), by_rise], axis=-1)

    def evened(self) -> "Strata":
        """With one speed in each middle layer, and thicknesses that delay a ray as much."""
        own, below = self.speeds[1:-1], self.speeds[2:]
        even = np.percentile(own, 25, axis=1, keepdims=True)
        shares = (1 / own - 1 / below) / np.maximum(1 / even - 1 / below, 0.1 / even)
        speeds, thicknesses = self.speeds.copy(), self.thicknesses.copy()
        speeds[1:-1] = even
        thicknesses[1:] *= np.maximum(shares, _THINNEST)
        return replace(self, speeds=speeds, thicknesses=thicknesses)


@dataclass(frozen=True, kw_only=True, eq=False)
class FoundStrata(Strata):
    """With how well the picks determine them."""

    depth_deviations: Floats  # (k - 1, n) of each interface, in metres
    speed_deviations: Floats  # (k, n), relative
    is_seen: Flags  # (k - 1, n) whether rays reach each interface


class Drawing:
    """Each node takes the mean slowness over its own height, so an interface is one cell wide."""

    def __init__(self, strata: Strata, heights: Floats) -> None:
        self._strata, self._cell = strata, heights[1] - heights[0]
        below = (strata.surface - strata.tops)[:, :, None] - heights  # each top, (k, nx, ny)
        self._risen = -np.expm1(np.maximum(below, 0) / -strata.rise_depths[:, None, None])
        self._growth = np.expm1(strata.rises)[:, None, None]
        self._slowing = 1 / (1 + self._growth * self._risen)
        self._own = self._slowing / strata.speeds[:, :, None]
        self._passed = np.clip(below / self._cell + 0.5, 0, 1)
        self._passed[0] = 1
        self._parts = self._own * -np.diff(self._passed, axis=0, append=0)
        self.slowness: Floats = self._parts.sum(axis=0)

    def by_log_speed(self) -> Floats:
        """The derivative of the slowness by each layer's value in its column, (k, nx, ny)."""
        return np.asarray(-self._parts)

    def by_rise(self) -> Floats:
        return np.asarray(-self._parts * self._slowing * self._risen * (1 + self._growth))

    def by_log_thickness(self) -> Floats:
        strata, passed, risen = self._strata, self._passed[1:], self._risen[1:]
        by_top = ((passed > 0) & (passed < 1)) * -np.diff(self._own, axis=0) / self._cell
        gradients = (self._growth * self._slowing / strata.rise_depths[:, None, None])[1:]
        by_top += self._parts[1:] * gradients * (1 - risen) * (risen > 0)
        # A thicker layer pushes all the tops below it down.
        return np.asarray(np.cumsum(by_top[::-1], axis=0)[::-1] * strata.thicknesses[:, :, None])
