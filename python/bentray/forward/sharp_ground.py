"""First arrivals through layers with sharp interfaces, which no grid of nodes could hold."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bentray import _core
from bentray.forward.tracing import Singles
from bentray.model.anisotropy import Anisotropy, core_metric
from bentray.model.arrays import Floats, Integers
from bentray.model.grid import Grid


@dataclass(frozen=True, kw_only=True)
class SharpGround:
    """k layers, each as the coefficients of uniform cubic B-splines, n of them along the line.

    A layer's speeds hang from its top. Down a table, the cells end at `row_depths`.
    """

    span: tuple[float, float]  # of x, over which the splines run
    surface: Floats  # (m, 2) from left to right. Rays stay under it
    tops: Floats  # (k, n) heights. They may touch, but not cross
    log_slowness: Floats  # (k, n, rows); one row if no speed changes with depth
    depth_scales: Floats  # (k,)
    anisotropy: Anisotropy | None = None  # the same everywhere

    def trace(self, sensors: Floats, ends: Integers, tolerance: float, threads: int) -> "SharpRays":
        """`ends` are the indices of each ray's two sensors."""
        origin = np.array([self.span[0], self.surface[0, 1]])
        ground = _core.LayeredGround(
            (self.span[1] - self.span[0]) / (self.tops.shape[1] - 3),
            self.tops - origin[1],
            self.log_slowness,
            self.depth_scales,
            self.surface - origin,
            core_metric(self.anisotropy, origin),
        )
        return SharpRays(ground.trace(sensors - origin, ends, tolerance, threads), origin, threads)


@dataclass(frozen=True)
class SharpRays:
    _rays: _core.GroundRays
    _origin: Floats
    _threads: int

    def times(self) -> Floats:
        return self._rays.times()

    def derivatives(self, depth_shapes: Floats) -> tuple[Singles, Singles]:
        """Of the times by `tops`, (rays, k, n); and by the log slowness, (rays, k, n, shapes).

        `depth_shapes`, (k, rows, shapes), are the changes down one column of a layer's table.
        """
        return self._rays.derivatives(depth_shapes, self._threads)

    def as_traced(self, grid: Grid) -> _core.Traced:
        """As rays on this grid. What leaves it is drawn along its edge."""
        low, high = grid.bounds
        return self._rays.as_traced((self._origin - low).tolist(), (high - low).tolist())


def row_depths(cells: Floats | float) -> Floats:
    """The depth so many cells down a table, in depth scales. The cells thicken downward."""
    return np.asarray(cells * (cells + 2.0))


def spline_values(places: Floats, cells: int) -> Floats:
    """The matrix from a spline's coefficients to its values at places from 0 to `cells`."""
    distance = np.abs(places[:, None] + 1 - np.arange(cells + 3))
    return np.asarray((np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6)


@lru_cache(maxsize=8)
def spline_fit(count: int, cells: int) -> Floats:
    """The matrix from so many evenly spread values to the coefficients that fit them best."""
    return np.asarray(np.linalg.pinv(spline_values(np.linspace(0, cells, count), cells)), float)
