"""Ground with no interface under a refraction line: the rival of every layered model.

Its log speed is a smooth trend, plus a sum of products of cosines along the line and in depth.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bentray.forward.sharp_ground import (
    SharpGround,
    SharpRays,
    row_depths,
    spline_fit,
    spline_values,
)
from bentray.forward.tracing import Sensitivity
from bentray.inverse.unknowns.cosines import LineCosines, cosine_terms
from bentray.inverse.unknowns.unknowns import LONGEST_STEP
from bentray.layouts.ground import Ground
from bentray.model.anisotropy import Anisotropy
from bentray.model.arrays import Floats, Integers
from bentray.model.grid import Grid
from bentray.model.medium import Medium

_ROWS = 12  # cells of the spline in depth
# The cosines in depth: of the speed's mean over the line, and of its patches.
_IN_DEPTH, _IN_PATCHES = 10, 6
_PLACES = np.linspace(0, _ROWS, 4 * _ROWS + 1)


@dataclass(frozen=True)
class SmoothGround:
    start: Ground
    line: LineCosines
    grid: Grid
    depth: float  # to which its speed varies

    @cached_property
    def orders(self) -> Integers:
        """Of each value's cosines along the line and in depth: two rows."""
        along, down = np.indices((self.line.count, _IN_DEPTH)).reshape(2, -1)
        return np.array([along, down])[:, (along == 0) | (down < _IN_PATCHES)]

    @property
    def size(self) -> int:
        return int(self.orders.shape[1])

    @cached_property
    def depth_terms(self) -> tuple[Floats, Floats]:
        """Their wavenumbers, and their spline coefficients."""
        wavenumbers, values = cosine_terms(_PLACES / _ROWS, _IN_DEPTH)
        return wavenumbers, spline_fit(len(_PLACES), _ROWS) @ values

    @cached_property
    def _along(self) -> Floats:
        return self.line.to_knots @ self.line.values

    @property
    def _depth_scale(self) -> float:
        return self.depth / float(row_depths(_ROWS))

    @cached_property
    def _first_guess(self) -> tuple[Floats, Floats]:
        """The log speeds of the start, as a parabola down the rows and the rest. The start has
        corners, which the picks must be free to remove."""
        logs = np.log(self.start.speed(self._depth_scale * row_depths(_PLACES)))
        trend = np.polyval(np.polyfit(_PLACES, logs, 2), _PLACES).astype(np.float64)
        return trend, logs - trend

    @cached_property
    def log_trend(self) -> Floats:
        """Its spline coefficients in depth."""
        return spline_fit(len(_PLACES), _ROWS) @ self._first_guess[0]

    @property
    def first_values(self) -> Floats:
        values, count = np.zeros(self.size), _IN_DEPTH // 2
        terms = cosine_terms(_PLACES / _ROWS, count)[1]
        values[:count] = np.linalg.lstsq(terms, self._first_guess[1], rcond=None)[0]
        return values

    def _table(self, values: Floats) -> Floats:
        terms = np.zeros((self.line.count, _IN_DEPTH))
        terms[tuple(self.orders)] = values[: self.size]
        return self._along @ terms @ self.depth_terms[1].T

    def limited(self, change: Floats) -> Floats:
        longest = np.abs(self._table(change)).max()
        return change if longest <= LONGEST_STEP else change * (LONGEST_STEP / longest)

    def ground(self, values: Floats, anisotropy: Anisotropy | None) -> SharpGround:
        line = self.line
        return SharpGround(
            span=(line.x[0], line.x[-1]),
            surface=line.profile,
            tops=(line.to_knots @ line.surface)[None],
            log_slowness=-(self.log_trend + self._table(values))[None],
            depth_scales=np.array([self._depth_scale]),
            anisotropy=anisotropy,
        )

    def medium(self, values: Floats, anisotropy: Anisotropy | None) -> Medium:
        line = self.line
        along = spline_values(np.linspace(0, line.cells, len(line.x)), line.cells)
        depths = np.clip(line.surface[:, None] - self.grid.axes[1], 0, self.depth)
        down = spline_values(np.sqrt(1 + depths.ravel() / self._depth_scale) - 1, _ROWS)
        columns = along @ (self.log_trend + self._table(values))
        logs = np.einsum("xyr,xr->xy", down.reshape(*depths.shape, -1), columns)
        return Medium(self.grid, np.exp(logs), anisotropy=anisotropy)

    def jacobian(self, values: Floats, sensitivity: Sensitivity | SharpRays) -> Floats:
        assert isinstance(sensitivity, SharpRays)
        _, by_slowness = sensitivity.derivatives(self.depth_terms[1][None])
        by_terms = -self._along.T.astype(np.float32) @ by_slowness[:, 0]
        return by_terms[:, self.orders[0], self.orders[1]].astype(np.float64)
